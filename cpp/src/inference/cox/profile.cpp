#include "inference/cox/profile.hpp"

#include <limits>

#include "numeric/check.hpp"

namespace saddlerank::detail::inference {
namespace {

/// A monotone fit stops with hazards near 1e-9 that should be 0, and so with as much information.
constexpr double flat_profile = 1e-7;
/// A search goes this many times as far as the estimate, or as 1 per standard deviation of the
/// dose. Beyond that each risk set has one subject with all its hazard, and the fit has no
/// curvature.
constexpr double farthest_profile = 100;

}  // namespace

Profile::Profile(const Cohort& cohort, const RiskSets& risk, CoxTies ties, Basis covariates,
                 std::string_view argument)
    : model_(cohort, risk, ties),
      basis_(std::move(covariates)),
      covariates_(basis_.size()),
      unit_(cohort.dose_unit),
      drift_(covariates_) {
  if (covariates_ == 0) return;
  const auto causes = basis_.add(std::string(argument), model_.dose);
  if (causes && !causes->empty()) {
    reject(argument, "a function of " + quoted_names(*causes),
           "is determined by the covariates, so its effect cannot be told from theirs");
  }
  // A dose that is constant within strata gets no column, and the profile is flat.
  if (!causes) unit_ *= basis_.own_deviation(covariates_);
  unit_ = std::max(unit_, std::numeric_limits<double>::denorm_min());
  regression_.emplace(cohort, risk, basis_, ties);
  home_ = regression_->slopes;
}

void Profile::go_home() {
  if (regression_) regression_->slopes = home_;
  std::ranges::fill(drift_, 0.0);
}

void Profile::refit(double beta) {
  std::vector<double>& slopes = regression_->slopes;
  if (std::abs(beta - home_.back()) < std::abs(beta - slopes.back()) / 2) go_home();
  // The slopes are carried along their tangent, as far as it can be trusted.
  const double reach = 1 + std::abs(slopes.back());
  const double move = std::clamp(beta - slopes.back(), -reach, reach);
  for (std::size_t j = 0; j < covariates_; ++j) slopes[j] -= drift_[j] * move;
  slopes.back() = beta;
  regression_->maximise(covariates_);
  drift_ = regression_->regression_on_free();
  std::vector<double> weights(covariates_ + 1, 1.0);
  for (std::size_t j = 0; j < covariates_; ++j) weights[j] = -drift_[j];
  kernels().combine_columns(basis_.columns().block(), weights.data(), model_.dose);
  model_.offset = regression_->log_hazards();
}

CoxScore Profile::at(double beta, bool asymmetry) {
  if (!regression_) return model_.at(beta, asymmetry);
  refit(beta);
  return model_.at(0, asymmetry);
}

CoxScore Profile::by_efron(double beta) {
  if (regression_) refit(beta);
  const CoxTies rule = std::exchange(model_.ties, CoxTies::efron);
  const CoxScore score = model_.at(regression_ ? 0 : beta, false);
  model_.ties = rule;
  return score;
}

std::optional<double> Profile::estimate(std::vector<Coefficient>& coefficients,
                                        std::vector<Warning>& warnings) {
  if (!regression_) return model_.estimate();
  const bool informed = basis_.size() > covariates_ && at(0, false).information > flat_profile &&
                        !regression_->exhausted();
  home_ = regression_->slopes;
  regression_->maximise(covariates_ + (informed ? 1 : 0));
  coefficients = regression_->coefficients(covariates_);
  regression_->warn_if_monotone(covariates_, warnings);
  if (!informed) return {};
  const int sign = regression_->divergence().back();
  if (sign == 0) home_ = regression_->slopes;
  regression_->slopes = home_;
  farthest_ = farthest_profile * (1 + std::abs(home_.back()));
  if (sign == 0) return home_.back();
  return sign * infinity;
}

}  // namespace saddlerank::detail::inference
