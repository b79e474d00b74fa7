#pragma once

#include <span>
#include <string>
#include <vector>

#include "saddlerank/interval.hpp"

namespace saddlerank {

/// The most columns that covariates may make, with one for each category but the first.
inline constexpr std::size_t max_covariate_columns = 200;

/// A view of one variable to adjust for, with one value for each row of the sample.
struct Covariate {
  std::string name;  ///< For results and messages.
  std::span<const double> values;
  /// If not empty, the values are positions in this list. The first one in use is the reference.
  std::vector<std::string> categories = {};
};

/// How the partial likelihood treats events at one time.
enum class CoxTies {
  breslow,  ///< Each faces the whole risk set.
  efron,    ///< They leave it one after another, in every order at once. R's default.
};

/// A log hazard ratio, per unit of a number or against the reference category.
struct Coefficient {
  std::string name;  ///< The covariate's, or "name=category".
  double estimate = 0.0;
  double standard_error = 0.0;
};

struct CoxFit {
  std::vector<Coefficient> coefficients;  ///< Infinite where the likelihood is monotone.
  std::vector<double> residuals;          ///< Of each row: observed less expected events.
  double log_likelihood = 0.0;
  std::vector<Warning> warnings;
};

/// Cox's model with a baseline hazard for each stratum, without delayed entry.
CoxFit cox_fit(const Sample& sample, std::span<const Covariate> covariates,
               CoxTies ties = CoxTies::breslow);

/// `statistic` and the groups' expected events come from the model without the group or dose, and
/// `z` and `normal_pvalue` are its score test.
struct AdjustedTestResult : TestResult {
  std::vector<Coefficient> coefficients;  ///< Of that model.
  Effect hazard_ratio;                    ///< Adjusted, with the 95% limits of `hazard_ratio`.
};

/// Compares groups coded 0 and 1 among subjects with like covariates. The method is Auto or
/// Saddlepoint for the conditional saddlepoint, or Normal. Ties::grouped is Breslow's rule, and
/// Ties::average_scores is Efron's.
AdjustedTestResult adjusted_logrank(const Sample& sample, std::span<const int> group,
                                    std::span<const Covariate> covariates,
                                    const TestOptions& options = {});

/// The same for survival that changes steadily with dose.
AdjustedTestResult adjusted_trend(const Sample& sample, std::span<const double> dose,
                                  std::span<const Covariate> covariates,
                                  const TestOptions& options = {});

}  // namespace saddlerank
