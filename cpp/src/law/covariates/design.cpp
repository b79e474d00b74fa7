#include "law/covariates/design.hpp"

#include <numeric>

#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

/// Noise of 1e-4 standard deviations on the statistic keeps the tilt finite at the end of the
/// support, and gives an atom half of its mass.
constexpr double score_noise = 1e-8;
/// Smaller residuals are those that a monotone likelihood has yet to take to 0.
constexpr double least_residual = 1e-3;
/// The variance of the noise on a total that matters, to which one carrier adds 1. It keeps the fit
/// finite when a few carriers can be separated from the rest. The more subjects, the closer other
/// carriers can match the total, so it is `noise_subjects` / n within these bounds.
constexpr double least_noise = 0.1, most_noise = 0.5, noise_subjects = 25;
/// Few carriers cannot match many totals, so the others get this times (covariates / carriers)^2
/// more. All four were chosen on designs like those of
/// benchmarks/validation/validate_covariates.py.
constexpr double crowding_noise = 12;
/// In a smaller cohort one more condition costs more than the misfit that it removes.
constexpr std::size_t least_subjects_for_curvature = 50;
/// The curvature is 1 - exp(-u^2 / this): a square that levels off beyond three standard
/// deviations.
constexpr double curvature_width = 9;

}  // namespace

ConditionalDesign::ConditionalDesign(const Columns& covariates, std::span<const double> residuals,
                                     std::span<const double> events, std::span<const double> risk,
                                     std::span<const std::size_t> stratum_start)
    : columns_(covariates.rows()), covariates_(covariates.size()), prognosis_(covariates.rows()) {
  const auto n = static_cast<double>(residuals.size());
  columns_.reserve(covariates_ + 3);
  for (std::size_t j = 0; j < covariates_; ++j) columns_.append(covariates[j]);
  std::vector<double> propensity(covariates_);
  kernels().add_projections(covariates.block(), events, propensity.data());
  for (double& value : propensity) value /= n;
  set_directions(risk, propensity);
  kernels().combine_columns(covariates.block(), directions_[0].vector.data(), prognosis_);
  if (covariates.rows() >= least_subjects_for_curvature) add_curvature(stratum_start);
  columns_.append(residuals);
  columns_.append(events);
  score_scale_ = 1 / std::max(std::sqrt(dot(residuals, residuals) / n), least_residual);
  for (double& residual : columns_[score()]) residual *= score_scale_;
  describe_residuals(n * dot(propensity, propensity), stratum_start);
}

/// The principal axes of the two directions, at length 1: their sum and their difference.
void ConditionalDesign::set_directions(std::span<const double> risk,
                                       std::span<const double> propensity) {
  const auto inverse_length = [](std::span<const double> vector) {
    const double length = std::sqrt(dot(vector, vector));
    return length > 1e-8 ? 1 / length : 0.0;
  };
  const double a = inverse_length(risk);
  double b = std::copysign(inverse_length(propensity), dot(risk, propensity));
  for (Direction& direction : directions_) {
    direction.vector.resize(covariates_);
    for (std::size_t j = 0; j < covariates_; ++j) {
      direction.vector[j] = a * risk[j] + b * propensity[j];
    }
    direction.share = dot(direction.vector, direction.vector) / 4;
    const double scale = inverse_length(direction.vector);
    for (double& value : direction.vector) value *= scale;
    if (a == 0 || b == 0) {  // With every subject an event, only the risk has a direction.
      direction.share = 1;
      directions_[1].vector.assign(covariates_, 0.0);
      return;
    }
    b = -b;
  }
}

/// Carriers picked from one band of risk are less spread than any logistic law would have them.
void ConditionalDesign::add_curvature(std::span<const std::size_t> stratum_start) {
  const auto n = static_cast<double>(prognosis_.size());
  std::vector<double> column(prognosis_.size()), fitted(column.size()), slopes(covariates_);
  for (std::size_t i = 0; i < column.size(); ++i) {
    column[i] = -square(prognosis_[i]) / curvature_width;
  }
  kernels().exponentiate(column);
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::span own(column.data() + stratum_start[s], column.data() + stratum_start[s + 1]);
    const double mean = std::reduce(own.begin(), own.end()) / static_cast<double>(own.size());
    for (double& value : own) value -= mean;
  }
  kernels().add_projections(columns_.block(), column, slopes.data());
  kernels().combine_columns(columns_.block(), slopes.data(), fitted);
  for (std::size_t i = 0; i < column.size(); ++i) column[i] -= fitted[i] / n;
  // Nothing is left of it where the covariates are the categories of one variable.
  const double deviation = std::sqrt(dot(column, column) / n);
  if (deviation < 1e-6) return;
  for (double& value : column) value /= deviation;
  columns_.append(column);
}

/// Regresses the residuals on the events, beside the strata and the covariates.
void ConditionalDesign::describe_residuals(double explained_events,
                                           std::span<const std::size_t> stratum_start) {
  const std::span<const double> residuals = columns_[score()], failed = columns_[events()];
  double event_squares = -explained_events;
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::size_t begin = stratum_start[s], size = stratum_start[s + 1] - begin;
    const auto mean_square = [&](std::span<const double> all) {
      return dot(all.subspan(begin, size), all.subspan(begin, size)) / static_cast<double>(size);
    };
    const double share = mean_square(failed);
    event_squares += static_cast<double>(size) * share * (1 - share);
    stratum_variance_.push_back(mean_square(residuals));
  }
  for (const double residual : residuals) skewness_ += residual * residual * residual;
  skewness_ /= static_cast<double>(residuals.size());
  const double gap = dot(residuals, failed) / event_squares;
  mode_variance_ = event_squares > 1e-6 && gap > 0
                       ? 1 / square(gap) - event_squares / static_cast<double>(failed.size())
                       : infinity;
}

void ConditionalDesign::set_noise(double squares, std::vector<double>& noise) const {
  const std::size_t stride = columns_.size();
  noise.assign(stride * stride, 0.0);
  const double narrow =
      std::clamp(noise_subjects / static_cast<double>(columns_.rows()), least_noise, most_noise);
  const double others = static_cast<double>(covariates_) - 1;
  const double wide = narrow + crowding_noise * square(others / squares);
  for (std::size_t j = 0; j < covariates_; ++j) noise[j * (stride + 1)] = wide;
  for (const auto& [vector, share] : directions_) {
    const double narrowed = 1 / std::lerp(1 / wide, 1 / narrow, share) - wide;
    for (std::size_t j = 0; j < covariates_; ++j) {
      for (std::size_t k = 0; k < covariates_; ++k) {
        noise[j * stride + k] += narrowed * vector[j] * vector[k];
      }
    }
  }
  if (score() > covariates_) {
    noise[covariates_ * (stride + 1)] = narrow;
  }
  noise[score() * (stride + 1)] = score_noise;
}

}  // namespace saddlerank::detail::law
