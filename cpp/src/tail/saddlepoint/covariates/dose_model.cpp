#include "tail/saddlepoint/covariates/dose_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "numeric/parallel.hpp"
#include "saddlerank/error.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {
namespace {

/// The decrement is the squared distance to the solution in standard deviations, and so the
/// marker's sum of squares times the mean squared error of the logits. A fit ends when those are
/// right to 2e-3, which leaves about 1e-3 of a tail; a close fit goes on to 1e-11.
constexpr double logit_error = 2e-3, most_decrement = 1e-3, close_decrement = 1e-11;
/// Below this a Newton step is safe, and its gain may be lost in the objective's rounding error.
constexpr double safe_decrement = 1e-5;
/// The objective is an entropy, less a penalty for missing the totals. Below this they are missed
/// by nine standard deviations of their noise.
constexpr double unreachable_objective = -40;
/// The first step changes no logit by much more than this; later ones may double the parameters.
constexpr double first_reach = 3;
/// In Newton steps. The gamma law's short tail ends, where the statistic's need not.
constexpr double longest_first_tilt = 1 / 0.7;
constexpr int most_dose_evaluations = 1000;

}  // namespace

void DoseModel::reset(const ConditionalDesign& design, const DoseLaw& law) {
  design_ = &design;
  law_ = &law;
  width_ = design.score() + 1;
  evaluated_ = false;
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
  whole_.factor(scratch_.data(), design.score(), columns);
  now_.slope.assign(columns, 0.0);
  std::copy_n(target.begin(), design.score(), now_.slope.begin());
  whole_.solve(now_.slope);
  double spread = dot(now_.slope, now_.slope);
  if (spread > square(first_reach) / 4) {
    std::ranges::fill(now_.slope, 0.0);
    spread = 0;
  }
  now_.intercept.resize(law.dose.size());
  bend_.resize(law.dose.size());
  double cubes = 0;
  for (const DoseLaw::Block& block : law.blocks) {
    const auto doses = law.doses(block), counts = law.counts(block);
    const double mean = dot(doses, counts) / static_cast<double>(block.subjects);
    for (std::size_t l = 0; l < block.levels; ++l) {
      const double bend = bend_[block.first_level + l] =
          -doses[l] * (doses[l] / 2 - mean) / squares;
      now_.intercept[block.first_level + l] =
          std::log(counts[l] / counts[0]) + spread * squares * bend;
      cubes += counts[l] * square(doses[l] - mean) * (doses[l] - mean);
    }
  }
  skewness_ = design.skewness() * cubes / squares / std::sqrt(squares);
}

void DoseModel::condition_on_events() {
  width_ = design_->columns().size();
  evaluated_ = false;
}

void DoseModel::add_to_score(PoissonLaw added, double typical) {
  added_ = std::move(added);
  const double variance = added_.variance();
  hessian_[design_->score() * (width_ + 1)] += variance;
  least_objective_ -= square(typical) / (variance + noise_[design_->score() * (target.size() + 1)]);
}

void DoseModel::restart(const Parameters& from) {
  now_ = from;
  evaluated_ = false;
}

void DoseModel::add_block(const DoseLaw::Block& block) {
  constexpr std::size_t most = DoseMoments::most_subjects;
  const Kernels& kernel = kernels();
  const std::size_t free = block.levels - 1;
  chunk_.resize(most, 3 + 2 * DoseMoments::most_levels);
  double* const eta = chunk_[0].data();
  const DoseMoments moments{eta + most, eta + 2 * most, eta + 3 * most,
                            eta + (3 + block.levels) * most, most};
  const double* const intercept = &now_.intercept[block.first_level];
  // Row l holds the sums of p_l p_k, for every level k.
  level_hessian_.assign(free * block.levels, 0.0);
  for (std::size_t done = 0; done < block.subjects; done += most) {
    if ((block.begin + done) % 65'536 >= 65'536 - most) checkpoint();
    const std::size_t n = std::min(most, block.subjects - done);
    const ColumnBlock z = design_->columns().block(width_, block.begin + done);
    kernel.combine_columns(z, now_.slope.data(), {eta, n});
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
  kernel.combine_columns(z, now_.slope.data(), weight);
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

void DoseModel::evaluate() {
  checkpoint();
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
    double pull = 0;
    for (std::size_t k = 0; k < width_; ++k) pull += noise[k] * now_.slope[k];
    for (std::size_t k = 0; k <= j; ++k) hessian_[j * width_ + k] += noise[k];
    means_[j] += pull;
    cumulant_ += now_.slope[j] * pull / 2;
  }
  const std::size_t score = design_->score();
  const TiltedTerm added = added_.at(now_.slope[score]);
  cumulant_ += added.log_mass;
  means_[score] += added.mean;
  hessian_[score * (width_ + 1)] += added.variance;
  evaluated_ = true;
}

/// The Hessian with the residuals' row and column replaced by those of the identity.
void DoseModel::factor_nuisance() {
  const std::size_t score = design_->score();
  scratch_ = hessian_;
  for (std::size_t j = 0; j < width_; ++j) {
    scratch_[std::max(j, score) * width_ + std::min(j, score)] = j == score ? 1 : 0;
  }
  nuisance_.factor(scratch_.data(), width_, width_);
}

double DoseModel::newton_step(bool tilted) {
  step_.slope.resize(width_);
  for (std::size_t j = 0; j < width_; ++j) step_.slope[j] = target[j] - means_[j];
  if (tilted) {
    whole_.factor(hessian_.data(), width_, width_);
  } else {
    step_.slope[design_->score()] = 0;
    factor_nuisance();
  }
  const double decrement = count_decrement_ + (tilted ? whole_ : nuisance_).solve(step_.slope);
  step_.intercept.resize(law_->dose.size());
  for (std::size_t l = 0; l < step_.intercept.size(); ++l) {
    const double* const row = &regression_[l * (width_ + 1)];
    double change = row[width_];
    for (std::size_t j = 0; j < width_; ++j) change += row[j] * step_.slope[j];
    step_.intercept[l] = -change;
  }
  return decrement;
}

/// Where the doses are all but certain the Hessian is all but 0, and a full step is absurd.
double DoseModel::longest_step() const {
  const auto size = [](const Parameters& p) {
    double largest = 0;
    for (const double value : p.intercept) largest = std::max(largest, std::abs(value) / 4);
    return std::max(largest, std::sqrt(dot(p.slope, p.slope)));
  };
  return (first_reach + size(now_)) / size(step_);
}

double DoseModel::objective() const {
  return cumulant_ - dot(std::span(now_.slope).first(width_), std::span(target).first(width_)) -
         remaining_;
}

bool DoseModel::fit(bool tilted, double floor) {
  const std::size_t score = design_->score();
  if (!tilted && now_.slope[score] != 0) {
    now_.slope[score] = 0;
    evaluated_ = false;
  }
  if (!evaluated_) evaluate();
  remaining_ = 0;
  double previous = infinity;
  for (int evaluations = 0; evaluations < most_dose_evaluations;) {
    if (objective() < std::max(floor, least_objective_)) return false;
    const double decrement = newton_step(tilted);
    const bool safe = decrement < safe_decrement;
    if (decrement < (close ? close_decrement : rough_decrement_) ||
        (safe && decrement > 0.9 * previous)) {
      remaining_ = decrement / 2;
      if (tilted) factor_nuisance();
      return true;
    }
    previous = decrement;
    origin_ = now_;
    const double start = objective();
    const double moved = decrement - count_decrement_;
    double length = 1;
    if (tilted && now_.slope[score] == 0 && width_ == score + 1) {
      // The saddlepoint of a gamma law with about this skewness.
      const double z = std::copysign(std::sqrt(moved), step_.slope[score]);
      length /= std::max(1 + skewness_ * z / 2, 1 / longest_first_tilt);
    }
    for (length = std::min(length, longest_step()); evaluations < most_dose_evaluations;
         length /= 3) {
      for (std::size_t j = 0; j < width_; ++j) {
        now_.slope[j] = origin_.slope[j] + length * step_.slope[j];
      }
      for (std::size_t l = 0; l < now_.intercept.size(); ++l) {
        now_.intercept[l] =
            origin_.intercept[l] + length * (step_.intercept[l] + length * moved * bend_[l]);
      }
      evaluate();
      ++evaluations;
      // Armijo's rule.
      if (objective() <= start - 0.01 * length * decrement + (safe ? safe_decrement : 0)) break;
    }
  }
  throw ConvergenceError("the conditional saddlepoint did not converge");
}

/// After the step that the fit has left untaken.
double DoseModel::score_mean() const {
  const std::size_t score = design_->score();
  double mean = means_[score];
  for (std::size_t j = 0; j < width_; ++j)
    mean += hessian_[std::max(j, score) * width_ + std::min(j, score)] * step_.slope[j];
  return mean;
}

double DoseModel::score_variance() {
  whole_.factor(hessian_.data(), width_, width_);
  scratch_.assign(width_, 0.0);
  scratch_[design_->score()] = 1;
  return 1 / whole_.whiten(scratch_);
}

double DoseModel::log_determinant() const {
  double total = count_log_determinant_;
  for (std::size_t j = 0; j < design_->score(); ++j) total += std::log(nuisance_.pivot(j));
  return total;
}

}  // namespace saddlerank::detail::tail
