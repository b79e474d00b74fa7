#include "tail/saddlepoint/covariates/dose_model.hpp"

#include <array>
#include <numeric>

#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

/// The decrement is the squared distance to the solution in standard deviations, and so the
/// marker's sum of squares times the mean squared error of the logits. A fit ends when those are
/// right to 2e-3, which leaves about 1e-3 of a tail; a close fit goes on to 1e-11.
constexpr double logit_error = 2e-3, most_decrement = 1e-3, close_decrement = 1e-11;
/// Far above the objective's rounding error, and far below any gain that matters.
constexpr double objective_noise = 1e-5;
/// The objective is an entropy, less a penalty for missing the totals. Below this they are missed
/// by nine standard deviations of their noise.
constexpr double unreachable_objective = -40;
/// The first step changes no logit by much more than this; later ones may double the parameters.
constexpr double first_reach = 3;
/// In Newton steps. The gamma law's short tail ends, where the statistic's need not.
constexpr double longest_first_tilt = 1 / 0.7;

}  // namespace

void DoseModel::reset(const ConditionalDesign& design, const DoseLaw& law) {
  design_ = &design;
  law_ = &law;
  width_ = design.score() + 1;
  summed_.s.clear();
  added_ = {};
  least_objective_ = unreachable_objective;
  fitted_.assign(law.given.size(), 0.0);
  const std::size_t columns = design.columns().size();
  target.assign(columns, 0.0);
  kernels().add_projections(design.columns().block(), law.given, target.data());

  // The first Newton step from even doses is known, as the covariates are orthonormal.
  double squares = 0;
  for (const DoseLaw::Block& block : law.blocks) squares += law.squares(block);
  rough_decrement_ = std::min(squares * square(logit_error), most_decrement);
  close = false;
  design.set_noise(squares, noise_);
  scratch_ = noise_;
  for (std::size_t j = 0; j < columns; ++j) scratch_[j * (columns + 1)] += squares;
  nuisance_.factor(scratch_.data(), design.score(), columns);
  solver_.tilt.t = 0;
  solver_.tilt.s.assign(columns + law.dose.size(), 0.0);
  const std::span slopes(solver_.tilt.s.data(), columns);
  std::copy_n(target.begin(), design.score(), slopes.begin());
  nuisance_.solve(slopes);
  double spread = dot(slopes, slopes);
  if (spread > square(first_reach) / 4) {
    std::ranges::fill(slopes, 0.0);
    spread = 0;
  }

  bend_.resize(law.dose.size());
  double cubes = 0;
  for (const DoseLaw::Block& block : law.blocks) {
    const auto doses = law.doses(block), counts = law.counts(block);
    const double mean = dot(doses, counts) / static_cast<double>(block.subjects);
    for (std::size_t l = 0; l < block.levels; ++l) {
      const double bend = bend_[block.first_level + l] =
          -doses[l] * (doses[l] / 2 - mean) / squares;
      solver_.tilt.s[columns + block.first_level + l] =
          std::log(counts[l] / counts[0]) + spread * squares * bend;
      cubes += counts[l] * square(doses[l] - mean) * (doses[l] - mean);
    }
  }
  skewness_ = design.skewness() * cubes / squares / std::sqrt(squares);
}

void DoseModel::condition_on_events() {
  width_ = design_->columns().size();
  summed_.s.clear();
}

void DoseModel::add_to_score(PoissonLaw added, double typical) {
  added_ = std::move(added);
  const double variance = added_.variance();
  hessian_[design_->score() * (width_ + 1)] += variance;
  solver_.cgf.variance += variance;
  least_objective_ -= square(typical) / (variance + noise_[design_->score() * (target.size() + 1)]);
}

void DoseModel::add_block(const DoseLaw::Block& block) {
  constexpr std::size_t most = DoseMoments::most_subjects;
  const Kernels& kernel = kernels();
  const std::size_t free = block.levels - 1;
  chunk_.resize(most, 3 + 2 * DoseMoments::most_levels);
  double* const eta = chunk_[0].data();
  const DoseMoments moments{eta + most, eta + 2 * most, eta + 3 * most,
                            eta + (3 + block.levels) * most, most};
  const double* const intercept = &summed_.s[target.size() + block.first_level];
  // Row l holds the sums of p_l p_k, for every level k.
  level_hessian_.assign(free * block.levels, 0.0);
  for (std::size_t done = 0; done < block.subjects; done += most) {
    if ((block.begin + done) % 65'536 >= 65'536 - most) checkpoint();
    const std::size_t n = std::min(most, block.subjects - done);
    const ColumnBlock z = design_->columns().block(width_, block.begin + done);
    kernel.combine_columns(z, slope_.data(), {eta, n});
    cumulant_ += kernel.tilt_doses({eta, n}, law_->doses(block), intercept, moments);
    std::copy_n(moments.mean, n, &fitted_[block.begin + done]);
    kernel.add_projections(z, {moments.mean, n}, means_.data());
    kernel.add_gram(z, {moments.variance, n}, hessian_.data());
    for (std::size_t l = 1; l < block.levels; ++l) {
      kernel.add_projections({moments.probability, most, block.levels},
                             {moments.probability + l * most, n},
                             &level_hessian_[(l - 1) * block.levels]);
      kernel.add_projections(z, {moments.covariance + l * most, n},
                             &regression_[(block.first_level + l) * (width_ + 1)]);
    }
  }
  for (std::size_t l = 1; l < block.levels; ++l) {
    // The p_k add up to 1, so a row's sum is the level's expected count, and the sum without its
    // own term is the count's variance, free of cancellation.
    double* const row = &level_hessian_[(l - 1) * block.levels];
    double others = 0;
    for (std::size_t k = 0; k < block.levels; ++k) others += k == l ? 0 : row[k];
    const double count = law_->counts(block)[l];
    regression_[(block.first_level + l) * (width_ + 1) + width_] = others + row[l] - count;
    cumulant_ -= count * intercept[l];
    for (std::size_t k = 1; k <= l; ++k) row[k] = k == l ? others : -row[k];
  }
}

/// One subject, chosen in proportion to exp(dose eta), has the dose. That is the exact law given
/// the counts, so there is no intercept, whose error would add up over many such sets.
void DoseModel::add_matched_set(const DoseLaw::Block& block) {
  const Kernels& kernel = kernels();
  const ColumnBlock z = design_->columns().block(width_, block.begin);
  const double dose = law_->doses(block)[1];
  scratch_.assign(block.subjects + width_, 0.0);
  const std::span<double> weight = std::span(scratch_).first(block.subjects);
  const std::span<double> mean = std::span(scratch_).last(width_);
  kernel.combine_columns(z, slope_.data(), weight);
  double log_total = -infinity;
  for (double& value : weight) log_total = log_add(log_total, value *= dose);
  cumulant_ += log_total;
  for (double& value : weight) value = dose * std::exp(value - log_total);
  std::ranges::copy(weight, &fitted_[block.begin]);
  kernel.add_projections(z, weight, mean.data());
  for (double& value : weight) value *= dose;
  kernel.add_gram(z, weight, hessian_.data());
  for (std::size_t j = 0; j < width_; ++j) {
    means_[j] += mean[j];
    for (std::size_t k = 0; k <= j; ++k) hessian_[j * width_ + k] -= mean[j] * mean[k];
  }
}

/// Takes the Schur complement, so that the work is linear in the strata.
void DoseModel::eliminate_intercepts(const DoseLaw::Block& block) {
  const std::size_t free = block.levels - 1, stride = width_ + 1;
  levels_.factor(&level_hessian_[1], free, block.levels);
  double* const rows = &regression_[(block.first_level + 1) * stride];
  const auto transform_columns = [&](auto&& transform) {
    std::array<double, DoseMoments::most_levels> column{};
    for (std::size_t j = 0; j < stride; ++j) {
      for (std::size_t l = 0; l < free; ++l) column[l] = rows[l * stride + j];
      transform(std::span(column.data(), free));
      for (std::size_t l = 0; l < free; ++l) rows[l * stride + j] = column[l];
    }
  };
  transform_columns([&](std::span<double> x) { levels_.whiten(x); });
  for (std::size_t l = 0; l < free; ++l) {
    const double* const row = rows + l * stride;
    count_log_determinant_ += std::log(std::max(levels_.pivot(l), least_count_variance));
    count_decrement_ += square(row[width_]);
    for (std::size_t j = 0; j < width_; ++j) {
      means_[j] -= row[j] * row[width_];
      for (std::size_t k = 0; k <= j; ++k) hessian_[j * width_ + k] -= row[j] * row[k];
    }
  }
  transform_columns([&](std::span<double> x) { levels_.unwhiten(x); });
}

void DoseModel::sum_over_subjects(const Tilt& tilt) {
  checkpoint();
  summed_ = tilt;
  slope_.assign(tilt.s.data(), tilt.s.data() + width_);
  slope_[design_->score()] = tilt.t;
  cumulant_ = count_decrement_ = count_log_determinant_ = 0;
  means_.assign(width_, 0.0);
  hessian_.assign(width_ * width_, 0.0);
  regression_.assign(law_->dose.size() * (width_ + 1), 0.0);
  for (const DoseLaw::Block& block : law_->blocks) {
    if (law_->is_matched_set(block)) {
      add_matched_set(block);
      continue;
    }
    add_block(block);
    eliminate_intercepts(block);
  }
  for (std::size_t j = 0; j < width_; ++j) {
    const double* const noise = &noise_[j * design_->columns().size()];
    double shift = 0;
    for (std::size_t k = 0; k < width_; ++k) shift += noise[k] * slope_[k];
    for (std::size_t k = 0; k <= j; ++k) hessian_[j * width_ + k] += noise[k];
    means_[j] += shift;
    cumulant_ += slope_[j] * shift / 2;
  }
  const std::size_t score = design_->score();
  const TiltedTerm added = added_.at(slope_[score]);
  cumulant_ += added.log_mass;
  means_[score] += added.mean;
  hessian_[score * (width_ + 1)] += added.variance;
}

void DoseModel::evaluate(const Tilt& tilt, double statistic, Cgf& cgf) {
  // A new target needs no new sums.
  if (tilt.t != summed_.t || tilt.s != summed_.s) sum_over_subjects(tilt);
  const std::size_t score = design_->score();
  const std::span step(cgf.count_step.data(), width_), coefficient(cgf.regression.data(), width_);
  scratch_ = hessian_;  // With the residuals' row and column replaced by those of the identity.
  for (std::size_t j = 0; j < width_; ++j) {
    coefficient[j] = std::exchange(scratch_[std::max(j, score) * width_ + std::min(j, score)],
                                   j == score ? 1 : 0);
    step[j] = means_[j] - target[j];
  }
  cgf.objective = cumulant_ - dot(slope_, std::span(target).first(width_));
  cgf.noise = objective_noise;
  step[score] = 0;
  const double variance = std::exchange(coefficient[score], 0);
  nuisance_.factor(scratch_.data(), width_, width_);
  cgf.count_decrement = count_decrement_ + nuisance_.solve(step);
  cgf.slope = means_[score] - statistic - dot(coefficient, step);
  cgf.variance = variance - nuisance_.solve(coefficient);
  for (std::size_t l = 0; l < law_->dose.size(); ++l) {
    const std::span<const double> row(&regression_[l * (width_ + 1)], width_ + 1);
    cgf.count_step[target.size() + l] = row[width_] - inner(step, row);
    cgf.regression[target.size() + l] = row[score] - inner(coefficient, row);
  }
}

double DoseModel::first_length(const Tilt& from, const Tilt& step, double decrement) {
  moved_ = decrement - count_decrement_;
  double length = 1;
  if (from.t == 0 && step.t != 0 && width_ == design_->score() + 1) {
    // The saddlepoint of a gamma law with about this skewness.
    const double z = std::copysign(std::sqrt(moved_), step.t);
    length /= std::max(1 + skewness_ * z / 2, 1 / longest_first_tilt);
  }
  // Where the doses are all but certain the Hessian is all but 0, and a full step is absurd.
  const auto size = [&](const Tilt& tilt) {
    const auto slopes = std::span(tilt.s).first(target.size());
    double largest = std::sqrt(dot(slopes, slopes) + square(tilt.t));
    for (const double value : std::span(tilt.s).subspan(target.size()))
      largest = std::max(largest, std::abs(value) / 4);
    return largest;
  };
  return std::min(length, (first_reach + size(from)) / size(step));
}

void DoseModel::bend(Tilt& reached, double length) const {
  for (std::size_t l = 0; l < bend_.size(); ++l)
    reached.s[target.size() + l] += square(length) * moved_ * bend_[l];
}

bool DoseModel::fit(bool tilted, double floor) {
  if (!tilted) solver_.tilt.t = 0;
  const Solver::End end = solver_.solve(*this, target[design_->score()],
                                        {.most_evaluations = 1000,
                                         .decrement = close ? close_decrement : rough_decrement_,
                                         .free_t = tilted,
                                         .floor = std::max(floor, least_objective_),
                                         .sufficient_gain = 0.01});
  if (end == Solver::End::failed)
    throw ConvergenceError("the conditional saddlepoint did not converge");
  return end == Solver::End::solved;
}

double DoseModel::log_determinant() const {
  double total = count_log_determinant_;
  for (std::size_t j = 0; j < design_->score(); ++j) total += std::log(nuisance_.pivot(j));
  return total;
}

}  // namespace saddlerank::detail::tail
