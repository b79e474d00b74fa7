#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "saddlerank/covariates.hpp"

namespace saddlerank {

struct HazardRatioOptions {
  Method method = Edgeworth{};  ///< Or Normal, for the first-order score test.
  double confidence_level = 0.95;
  double null = 1.0;                                 ///< The hazard ratio that is tested.
  Alternative alternative = Alternative::two_sided;  ///< "Longer" gives an upper limit only.
  CoxTies ties = CoxTies::breslow;
  std::span<const Covariate> covariates = {};  ///< Other variables to adjust for.
};

/// Hazard ratios are per unit of the covariate. Estimates and limits may be 0 or infinite.
struct HazardRatioResult {
  Effect ratio;                     ///< The Cox estimate, and the ratios that the test accepts.
  Effect log_ratio;                 ///< The same in logs.
  Effect normal;                    ///< With the limits of the first-order score test.
  Effect wald;                      ///< With the limits that Cox regression programs print.
  double log_standard_error = 0.0;  ///< The standard error of the log ratio.

  // The test of the null value.
  double statistic = 0.0;    ///< The score U.
  double information = 0.0;  ///< I.
  double z = 0.0;            ///< U / sqrt(I), or the Wald statistic if that was asked for.
  double skewness = 0.0;     ///< rho3 / sqrt(n).
  double bias = 0.0;         ///< rho2 / sqrt(n).
  double pvalue = 1.0;
  double log_pvalue = 0.0;
  double normal_pvalue = 1.0;  ///< Of the first-order score test.

  std::string method;
  GroupSummary groups;
  std::vector<Warning> warnings;
  std::vector<Coefficient> coefficients = {};  ///< Of the other covariates, at the estimate.
  std::string route = {};                      ///< The computation that gave the p-value.
};

/// Cox regression on one covariate, and Strawderman's second-order score test and interval.
/// For two groups use the values 0 and 1.
HazardRatioResult hazard_ratio(const Sample& sample, std::span<const double> covariate,
                               const HazardRatioOptions& options = {});

/// A test rejects when z is below `low` or above `high`. One of them is infinite if it is
/// one-sided.
struct CriticalValues {
  double low = 0.0;
  double high = 0.0;
  std::vector<Warning> warnings = {};
};

/// Strawderman's Cornish-Fisher critical values, x + skewness (x^2 - 1) / 6 + bias for the normal
/// ones x. The skewness and the bias are those of a result by Edgeworth.
CriticalValues critical_values(double skewness, double bias, double alpha = 0.05,
                               Alternative alternative = Alternative::two_sided);

}  // namespace saddlerank
