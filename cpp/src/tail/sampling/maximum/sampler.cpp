#include "tail/sampling/maximum/sampler.hpp"

#include <numeric>

#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// A task allocates about this many scores, a millisecond or two, and enough draws to repay its
// tilt.
constexpr std::size_t scores_per_task = 1 << 18, fewest_draws_per_task = 16;

}  // namespace

PeakSampler::PeakSampler(const Cuts& cuts, std::uint64_t seed, int workers)
    : cuts_(cuts), seed_(seed), workers_(workers) {}

PeakSampler::PeakSampler(const Cuts& cuts, std::uint64_t seed, int workers, double height)
    : cuts_(cuts),
      seed_(seed),
      stream_(std::uint64_t{1} << 62),  // Apart from the plain draws that may have come before.
      workers_(workers),
      tilts_(tilts_towards(cuts, height, workers)) {
  if (!tilted()) return;
  log_scale_ = -infinity;
  for (const CutTilt& tilt : tilts_) log_scale_ = log_add(log_scale_, tilt.log_bound);
  for (const CutTilt& tilt : tilts_) cumulative_.push_back(std::exp(tilt.log_bound - log_scale_));
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

std::vector<std::uint32_t> PeakSampler::choose_tilts(std::size_t count) {
  Random random(seed_, stream_++);
  std::vector<std::uint32_t> times(tilts_.size()), chosen;
  for (std::size_t i = 0; i < count; ++i) {
    const double u = random.uniform();
    ++times[std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, u) - cumulative_.begin()];
  }
  for (std::uint32_t j = 0; j < times.size(); ++j) chosen.insert(chosen.end(), times[j], j);
  return chosen;
}

double PeakSampler::weight(std::span<const double> sums, std::span<double> terms) const {
  std::ranges::transform(tilts_, terms.begin(), [&](const CutTilt& tilt) {
    return std::min(tilt.theta * (sums[cuts_.below[tilt.cut] - 1] - tilt.target), 300.0);
  });
  kernels().exponentiate(terms);
  return 1 / std::reduce(terms.begin(), terms.end());
}

std::vector<WeightedPeak> PeakSampler::draw(std::size_t count, double lowest, const Keep& keep) {
  const std::size_t n = cuts_.scores->size();
  const std::size_t share = std::max(scores_per_task / n, fewest_draws_per_task);
  const std::size_t tasks = (count + share - 1) / share;
  const auto chosen = tilted() ? choose_tilts(count) : std::vector<std::uint32_t>();
  std::vector<WeightedPeak> draws(count);
  parallel_for(tasks, workers_, [&](std::size_t task, std::size_t) {
    Random random(seed_, stream_ + task);
    TiltedCut law(cuts_);
    std::vector<double> permuted(n), sums(n), terms(tilts_.size());
    const std::size_t first = task * share;
    for (std::size_t i = first; i < std::min(first + share, count); ++i) {
      if (share == fewest_draws_per_task) checkpoint();
      if (tilted() && (i == first || chosen[i] != chosen[i - 1]))
        law.tilt(tilts_[chosen[i]].cut, tilts_[chosen[i]].theta);
      law.draw(random, permuted);
      const double height = cuts_.peak(permuted, sums);
      const Peak peak{height, keep ? cuts_.first_at(sums, height) : 0};
      draws[i] = {peak, !tilted() ? 1.0 : peak.height >= lowest ? weight(sums, terms) : 0.0};
      if (keep) keep(i, permuted);
    }
  });
  stream_ += tasks;
  return draws;
}

PeakTail PeakTail::of(const WeightedMean& sums, bool tilted, double log_scale) {
  // If nothing was hit, one draw of weight 1 stands in, with an error as large as itself.
  const bool hit = sums.log_sum() > -infinity;
  return {std::min(log_scale + (hit ? sums.log_mean() : -std::log(sums.count())), 0.0),
          tilted ? Route::maximum_sampling : Route::monte_carlo, hit ? sums.relative_error() : 1.0,
          sums.count()};
}

}  // namespace saddlerank::detail::tail
