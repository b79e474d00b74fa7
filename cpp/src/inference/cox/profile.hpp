#pragma once

#include "inference/cox/cox_score.hpp"
#include "score/cox/regression.hpp"

namespace saddlerank::detail::inference {

/// The partial likelihood of a cohort's dose, maximised over the slopes of any covariates. Its
/// derivatives are those of the one-dose model, for the part of the dose that they do not explain.
class Profile {
 public:
  /// Keeps references to the cohort and its risk sets. Rejects, as `argument`, a dose that the
  /// covariates determine.
  Profile(const Cohort& cohort, const RiskSets& risk, CoxTies ties, Basis covariates,
          std::string_view argument);
  Profile(const Profile&) = delete;
  Profile& operator=(const Profile&) = delete;

  /// A coefficient here is this many times one per unit of the user's dose.
  double unit() const { return unit_; }
  /// The covariates, and then the dose if there are any.
  const Basis& basis() const { return basis_; }
  /// No search from the estimate goes beyond this coefficient.
  double farthest() const { return farthest_; }

  CoxScore at(double beta, bool asymmetry);
  /// The same point under Efron's rule for ties.
  CoxScore by_efron(double beta);
  /// The maximum, which may be infinite; empty if the profile is flat. Sets the covariates'
  /// coefficients there, and warns of any that are infinite.
  std::optional<double> estimate(std::vector<Coefficient>& coefficients,
                                 std::vector<Warning>& warnings);
  /// Forgets the slopes of a fit that failed.
  void go_home();

 private:
  void refit(double beta);

  CoxModel model_;
  Basis basis_;  ///< The covariates, and then the dose.
  std::size_t covariates_;
  double unit_, farthest_ = farthest_coefficient;
  std::optional<CoxRegression> regression_;
  std::vector<double> home_;   ///< The slopes at the estimate, or at 0 if that is infinite.
  std::vector<double> drift_;  ///< How fast each slope falls as the coefficient rises.
};

}  // namespace saddlerank::detail::inference
