#include "tail/sampling/groups/allocator.hpp"

#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// In standard deviations of a score, times the radius. Scores spread evenly over their bins add
// the square of this over 12 to the variance of a log weight.
constexpr double bin_width = 1.3;
// Chi-squares of the expected sizes. Allocating corrects the first as it goes.
constexpr double allocation_tolerance = 0.1, fitting_tolerance = 0.003;

/// The outermost bins go first: they settle most, and the last choices are forced.
Allocator::Bins cut_into_bins(const GroupLaw::Stratum& stratum, double width, bool listed) {
  const std::vector<double>&score = stratum.score, &count = stratum.count;
  // The tie that administrative censoring leaves is kept apart, as it need not be allocated.
  const auto is_large = [&](std::size_t c) { return 4 * count[c] > stratum.subjects; };
  struct Run {
    std::size_t first, last;
    double subjects = 0, sum = 0;
  };
  std::vector<Run> runs;
  std::optional<double> large;
  double median = 0, rank = 0;
  for (std::size_t c = 0; c < score.size(); rank += count[c++]) {
    if (c == 0 || score[c] > score[runs.back().first] + width || is_large(c) || is_large(c - 1))
      runs.push_back({c, c});
    runs.back().last = c;
    runs.back().subjects += count[c];
    runs.back().sum += count[c] * score[c];
    if (!large && is_large(c)) large = score[c];
    if (2 * rank <= stratum.subjects) median = score[c];
  }
  std::ranges::stable_sort(runs, std::greater{}, [&](const Run& run) {
    return std::abs(std::midpoint(score[run.first], score[run.last]) - large.value_or(median));
  });
  Allocator::Bins bins;
  for (const Run& run : runs) {
    bins.count.push_back(run.subjects);
    bins.mean.push_back(run.sum / run.subjects);
    const bool forced = &run == &runs.back() && run.first == run.last;
    if (forced) bins.last_score = score[run.first];

    for (std::size_t c = run.first; listed && !forced && c <= run.last; ++c)
      bins.score.insert(bins.score.end(), static_cast<std::size_t>(count[c]), score[c]);
  }
  bins.potential.resize(runs.size());
  return bins;
}

}  // namespace

Allocator::Allocator(const GroupLaw& law, Random& random, bool draws)
    : law_(law),
      draws_(draws),
      bins_(law.strata.size()),
      tilt_(batch * law.groups()),
      totals_(tilt_.size()),
      one_allocation_(law.groups()) {
  for (std::uint64_t& word : random_) word = random.bits();
}

void Allocator::load(Tilts tilts) {
  for (std::size_t lane = 0; lane < batch; ++lane) {
    const std::vector<double>& tilt = tilts[lane % tilts.size()];
    for (std::size_t g = 0; g < tilt.size(); ++g) tilt_[g * batch + lane] = tilt[g];
  }
}

void Allocator::run(std::size_t index, double* totals, double* fitted, double tolerance) {
  const GroupLaw::Stratum& stratum = law_.strata[index];
  const Bins& bins = bins_[index];
  const StratumAllocation subjects{stratum.group, stratum.size,    stratum.subjects,
                                   bins.score,    bins.last_score, bins.mean,
                                   bins.count,    bins.potential,  fitted};
  const AllocationBatch allocations{tilt_.data(),   totals,       log_ratio_.data(),
                                    random_.data(), work_.data(), tolerance};
  kernels().allocate_stratum(&subjects, &allocations);
}

void Allocator::prepare(double radius, Tilts typical) {
  load(typical);
  double variance = 0;
  for (const auto& stratum : law_.strata) variance += stratum.variance * stratum.subjects;
  const double deviation = std::sqrt(variance / static_cast<double>(law_.subjects));
  std::vector<double> fitted;
  cost_ = 0;
  for (std::size_t s = 0; s < bins_.size(); ++s) {
    const GroupLaw::Stratum& stratum = law_.strata[s];
    const double scale = std::min(deviation, 2 * std::sqrt(stratum.variance));
    Bins& bins = bins_[s] = cut_into_bins(stratum, bin_width * scale / radius, draws_);
    const std::size_t count = bins.count.size(), groups = stratum.group.size();
    work_.resize(std::max(work_.size(), batch * count * groups));
    fitted.resize(batch * count);
    run(s, nullptr, fitted.data(), fitting_tolerance);
    for (std::size_t k = 0; k < fitted.size(); ++k) bins.potential[k / batch] += fitted[k] / batch;
    cost_ += static_cast<double>((bins.score.size() + 8 * count + 20) * (groups + 4)) * 0.6;
  }
}

void Allocator::allocate(Tilts tilts) {
  checkpoint();
  load(tilts);
  std::ranges::fill(totals_, 0.0);
  log_ratio_.fill(0);
  for (std::size_t s = 0; s < bins_.size(); ++s)
    run(s, totals_.data(), nullptr, allocation_tolerance);
}

std::span<const double> Allocator::totals(std::size_t lane) {
  for (std::size_t g = 0; g < one_allocation_.size(); ++g)
    one_allocation_[g] = totals_[g * batch + lane];
  return one_allocation_;
}

double Allocator::log_weight(std::size_t lane) const {
  double sum = log_ratio_[lane];
  for (std::size_t k = lane; k < tilt_.size(); k += batch) sum += tilt_[k] * totals_[k];
  return sum;
}

}  // namespace saddlerank::detail::tail
