#include "tail/saddlepoint/follow_up/permuted_deaths.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/parallel.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {
namespace {

// Up to this, no exponential leaves the range of the kernels and none needs scaling.
constexpr double largest_plain_exponent = 140;

std::size_t whole_vectors(std::size_t size) {
  return (size + widest_lanes - 1) / widest_lanes * widest_lanes;
}

void add_outcome(LabelOutcomes::Sums& sums, double weight, double term) {
  sums = {sums[0] + weight, sums[1] + weight * term, sums[2] + weight * term * term};
}

}  // namespace

void DealtDeaths::assign(const ScoredCohort& scored, FollowUpSweep& sweep) {
  blocks_.clear();
  tracks_.clear();
  classes_ = cells_ = conditions = 0;
  added_variance = 0;
  sweep.restart();
  for (std::size_t s = 0; s < scored.cohort.strata(); ++s) {
    if (sweep.add(scored, s)) add_block(sweep);
  }
  if (sweep.model_variance > 0) added_variance /= sweep.model_variance;
}

void DealtDeaths::add_block(const FollowUpSweep& sweep) {
  const std::span<const double> hazard = sweep.hazard();
  const std::size_t room = whole_vectors(hazard.size() + 1);
  Block block{classes_, hazard.size() + 1, tracks_.size(), sweep.levels(), 0};
  for (std::size_t l = 0; l < block.levels; ++l) block.subjects += sweep.level(l).entering[0];
  classes_ += room;
  conditions += block.levels - 1;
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

void DealtDeaths::add_track(Block& block, std::span<const double> hazard,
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
  tracks_.push_back({cells_, size, losses});
}

void DealtDeaths::evaluate(std::span<const double> s, double t, Point& point) {
  if (cells_ > 4000) checkpoint();
  hessians_.clear();
  const double* own = s.data();
  for (const Block& block : blocks_) {
    const std::size_t free = block.levels - 1;
    if (free == 1 && std::abs(*own) + std::abs(t) * block.largest_term < largest_plain_exponent) {
      const LogisticSums sums = two_level_sums(block, *own, t);
      point.objective += sums.softplus;
      point.slope += sums.px;
      point.variance += sums.vxx;
      sides_.assign({sums.p, sums.vx});
      hessians_.push_back(sums.v);
    } else {
      add_any_levels(block, own, t, point);
    }
    eliminate(block, own, point);
    own += free;
  }
}

LogisticSums DealtDeaths::two_level_sums(const Block& block, double s, double t) {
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
void DealtDeaths::add_any_levels(const Block& block, const double* s, double t, Point& point) {
  const std::size_t levels = block.levels, free = levels - 1;
  hessians_.resize(hessians_.size() + free * free);
  double* const hessian = &hessians_[hessians_.size() - free * free];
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
      const double intercept = l > 0 ? s[l - 1] : 0.0;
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
    point.objective += count * (top + std::log(total[0]));
    point.slope += count * mean;
    point.variance += count * (total[2] * inverse - square(mean));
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

/// `sides_` holds the block's K'_s and K''_st, and the end of `hessians_` its K''_ss.
void DealtDeaths::eliminate(const Block& block, const double* s, Point& point) {
  const std::size_t free = block.levels - 1, first = point.count_step.size();
  double largest_gradient = 0, largest_s = 0;
  for (std::size_t l = 0; l < free; ++l) {
    const double size = tracks_[block.first_level + l + 1].size;
    point.objective -= size * s[l];
    largest_gradient = std::max(largest_gradient, std::abs(sides_[l] -= size));
    largest_s = std::max(largest_s, std::abs(s[l]));
  }
  const double ridge = count_ridge(largest_gradient, largest_s) + 64 * epsilon * block.subjects;
  if (free == 1) {
    point.count_step.push_back(sides_[0] / (hessians_.back() + ridge));
    point.regression.push_back(sides_[1] / (hessians_.back() + ridge));
  } else {
    work_.assign(hessians_.end() - static_cast<std::ptrdiff_t>(free * free), hessians_.end());
    for (std::size_t l = 0; l < free; ++l) work_[l * free + l] += ridge;
    work_.insert(work_.end(), sides_.begin(), sides_.end());
    const std::span<double> solved = std::span(work_).last(2 * free);
    solve_counts(std::span(work_).first(free * free), free, solved);
    for (std::size_t l = 0; l < free; ++l) {
      point.count_step.push_back(solved[l]);
      point.regression.push_back(solved[free + l]);
    }
  }
  for (std::size_t l = 0; l < free; ++l) {
    point.slope -= sides_[free + l] * point.count_step[first + l];
    point.variance -= sides_[free + l] * point.regression[first + l];
    point.count_decrement += sides_[l] * point.count_step[first + l];
  }
}

double DealtDeaths::log_determinant_ratio() const {
  double total = 0;
  std::array<double, max_levels> sizes;
  const double* hessian = hessians_.data();
  for (const Block& block : blocks_) {
    for (std::size_t l = 0; l < block.levels; ++l) sizes[l] = tracks_[block.first_level + l].size;
    total += block_log_determinant_ratio(hessian, {sizes.data(), block.levels}, block.subjects);
    hessian += (block.levels - 1) * (block.levels - 1);
  }
  return total;
}

}  // namespace saddlerank::detail::tail
