#include "tail/saddlepoint/follow_up/permuted_deaths.hpp"

#include <algorithm>

#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// Up to this, no exponential leaves the range of the kernels and none needs scaling.
constexpr double largest_plain_exponent = 140;

void add_outcome(LabelOutcomes::Sums& sums, double weight, double term) {
  sums = {sums[0] + weight, sums[1] + weight * term, sums[2] + weight * term * term};
}

}  // namespace

void PermutedDeaths::assign(const ScoredCohort& scored) {
  blocks_.clear();
  tracks_.clear();
  size_.clear();
  classes_ = cells_ = conditions = 0;
  added_variance = 0;
  sweep.restart(scored.cohort);
  for (std::size_t s = 0; s < scored.cohort.strata(); ++s) {
    if (sweep.add(scored, s)) add_block();
  }
  if (sweep.model_variance > 0) added_variance /= sweep.model_variance;
}

void PermutedDeaths::add_block() {
  const std::span<const double> hazard = sweep.hazard();
  const std::size_t room = whole_vectors(hazard.size() + 1);
  Block block{classes_, hazard.size() + 1, tracks_.size(), sweep.levels(), 0};
  for (std::size_t l = 0; l < block.levels; ++l) block.subjects += sweep.level(l).entering[0];
  classes_ += room;
  conditions += block.levels;
  if (count_.size() < classes_) count_.resize(classes_);
  if (const std::size_t cells = cells_ + block.levels * room; followed_.size() < cells) {
    for (auto* values : {&followed_, &death_term_, &loss_chance_, &loss_term_}) {
      if (room > 4000) checkpoint();
      values->resize(cells);
    }
    losses_before_.resize(cells);
  }
  double* count = &count_[block.first_class];
  double living = block.subjects;
  for (const double rate : hazard) {
    *count++ = living * rate;
    living *= 1 - rate;
  }
  // Empty copies of the last class fill the last vector.
  std::fill_n(count, room - hazard.size(), 0.0);
  *count = living;
  for (std::size_t l = 0; l < block.levels; ++l, cells_ += room) {
    if (room > 4000) checkpoint();
    add_track(block, hazard, sweep.level(l));
  }
  blocks_.push_back(block);
}

void PermutedDeaths::add_track(Block& block, std::span<const double> hazard,
                               const FollowUpSweep::Level& level) {
  const double* const count = &count_[block.first_class];
  double *const followed = &followed_[cells_], *const death_term = &death_term_[cells_];
  double *const loss_chance = &loss_chance_[cells_], *const loss_term = &loss_term_[cells_];
  std::uint32_t* const losses_before = &losses_before_[cells_];
  const double size = level.entering[0];
  double following = size / block.subjects;
  double lost = 0;   // The term of a subject who is lost after the time in hand.
  double drift = 0;  // The same, with each time weighted by `following`.
  double between = 0, largest = 0;
  std::uint32_t losses = 0;
  for (std::size_t k = 0; k < hazard.size(); ++k) {
    // The loss is written before it is known to be possible, which spares a branch.
    const double staying = level.staying[k], chance = following * (1 - staying);
    loss_chance[losses] = chance;
    loss_term[losses] = lost;
    losses_before[k] = losses += chance > 0;
    followed[k] = following *= staying;
    const double gain = following > 0 ? level.gain[k] : 0.0;
    lost -= gain * hazard[k];
    drift -= following * gain * hazard[k];
    death_term[k] = gain + lost;
    between += count[k] * square(following * gain + drift);
    largest = std::max(largest, std::abs(gain) + std::abs(lost));
  }
  for (std::size_t k = hazard.size(); k < whole_vectors(block.classes); ++k) {
    followed[k] = following;
    death_term[k] = lost;
    losses_before[k] = losses;
  }
  // The variance of the mean term, given the time of death, over the number of subjects.
  added_variance += (between + count[hazard.size()] * square(drift)) / size;
  block.largest_term = std::max(block.largest_term, largest);
  tracks_.push_back({cells_, losses});
  size_.push_back(size);
}

void PermutedDeaths::evaluate(const Tilt& tilt, double target, Cgf& cgf) {
  if (cells_ > 4000) checkpoint();
  aim(tilt, target, cgf);
  for (const Block& block : blocks_) {
    const std::size_t free = block.levels - 1;
    const double* const s = &tilt.s[block.first_level];
    const std::span<const double> sizes(&size_[block.first_level], block.levels);
    if (free == 1 &&
        std::abs(s[1]) + std::abs(tilt.t) * block.largest_term < largest_plain_exponent) {
      const LogisticSums sums = two_level_sums(block, s[1], tilt.t);
      cgf.objective += sums.softplus;
      cgf.slope += sums.px;
      cgf.variance += sums.vxx;
      sides_.assign({sums.p, sums.vx});
      hessian_.assign({sums.v});
    } else {
      add_any_levels(block, s, tilt.t, cgf);
    }
    for (std::size_t l = 1; l < block.levels; ++l) cgf.objective -= sizes[l] * s[l];
    cgf.eliminate({block.first_level,
                   sizes,
                   {sides_.data(), free},
                   {&sides_[free], free},
                   hessian_,
                   64 * epsilon * block.subjects},
                  tilt);
  }
}

LogisticSums PermutedDeaths::two_level_sums(const Block& block, double s, double t) {
  const Track* tracks = &tracks_[block.first_level];
  sums_.resize(std::max<std::size_t>(sums_.size(), tracks[0].losses + tracks[1].losses + 2));
  std::array<LabelOutcomes, 2> labels{};
  Sums* running = sums_.data();
  for (std::size_t l = 0; l < 2; ++l) {
    const std::size_t first = tracks[l].first;
    labels[l] = {&followed_[first], &death_term_[first], &losses_before_[first], running};
    work_.resize(tracks[l].losses);
    for (std::size_t j = 0; j < work_.size(); ++j) work_[j] = t * loss_term_[first + j];
    kernels().exponentiate(work_);
    Sums total = *running++ = {};
    for (std::size_t j = 0; j < work_.size(); ++j) {
      add_outcome(total, loss_chance_[first + j] * work_[j], loss_term_[first + j]);
      *running++ = total;
    }
  }
  return kernels().mixture_sums({&count_[block.first_class], whole_vectors(block.classes)}, labels,
                                s, t);
}

/// Every exponential is scaled by the largest beside it, so this serves any tilt.
void PermutedDeaths::add_any_levels(const Block& block, const double* s, double t, Cgf& cgf) {
  const std::size_t levels = block.levels, free = levels - 1;
  hessian_.assign(free * free, 0.0);
  double* const hessian = hessian_.data();
  sides_.assign(2 * free, 0.0);
  // Of each level: the sums over its losses so far, over exp(peak), and over all of one class.
  sums_.assign(2 * levels, Sums{});
  Sums* const losses = sums_.data();
  Sums* const all = losses + levels;
  work_.assign(3 * levels, -infinity);
  double* const peak = work_.data();
  const std::span<double> factors(peak + levels, 2 * levels);
  for (std::size_t k = 0; k < block.classes; ++k) {
    if (k % 4096 == 4095) checkpoint();
    double top = -infinity;
    for (std::size_t l = 0; l < levels; ++l) {
      const std::size_t first = tracks_[block.first_level + l].first, cell = first + k;
      const double intercept = s[l];
      if (k > 0 && losses_before_[cell] > losses_before_[cell - 1]) {
        const std::size_t loss = first + losses_before_[cell - 1];
        const double excess = intercept + t * loss_term_[loss] - peak[l];
        const double factor = std::exp(-std::abs(excess));
        if (excess > 0) {
          for (double& sum : losses[l]) sum *= factor;
          peak[l] = intercept + t * loss_term_[loss];
        }
        add_outcome(losses[l], loss_chance_[loss] * (excess > 0 ? 1.0 : factor), loss_term_[loss]);
      }
      factors[2 * l] = peak[l];
      factors[2 * l + 1] = intercept + t * death_term_[cell];
      top = std::max({top, factors[2 * l], factors[2 * l + 1]});
    }
    for (double& factor : factors) factor -= top;
    kernels().exponentiate(factors);
    Sums total{};
    for (std::size_t l = 0; l < levels; ++l) {
      const std::size_t cell = tracks_[block.first_level + l].first + k;
      for (std::size_t j = 0; j < 3; ++j) all[l][j] = factors[2 * l] * losses[l][j];
      add_outcome(all[l], followed_[cell] * factors[2 * l + 1], death_term_[cell]);
      for (std::size_t j = 0; j < 3; ++j) total[j] += all[l][j];
    }
    const double count = count_[block.first_class + k], inverse = 1 / total[0];
    const double mean = total[1] * inverse;
    cgf.objective += count * (top + std::log(total[0]));
    cgf.slope += count * mean;
    cgf.variance += count * (total[2] * inverse - square(mean));
    for (std::size_t l = 0; l < free; ++l) {
      const double p = all[l + 1][0] * inverse;
      sides_[l] += count * p;
      sides_[free + l] += count * (all[l + 1][1] * inverse - p * mean);
      hessian[l * free + l] += count * p * (1 - p);
      for (std::size_t m = 0; m < l; ++m)
        hessian[l * free + m] -= count * p * all[m + 1][0] * inverse;
    }
  }
  for (std::size_t l = 0; l < free; ++l) {
    for (std::size_t m = 0; m < l; ++m) hessian[m * free + l] = hessian[l * free + m];
  }
}

}  // namespace saddlerank::detail::tail
