#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "saddlerank/error.hpp"
#include "saddlerank/options.hpp"
#include "saddlerank/sample.hpp"

namespace saddlerank {

/// One element for each group, or for each dose level in rising order.
struct GroupSummary {
  std::vector<std::int64_t> n;
  std::vector<std::int64_t> observed;         ///< Events, unweighted.
  std::vector<double> expected;               ///< Events under the null hypothesis, unweighted.
  std::vector<std::optional<double>> median;  ///< Kaplan-Meier; empty when it is not reached.
  std::vector<double> dose;                   ///< For trends only.
};

struct TestResult {
  /// Weighted observed minus expected events in the treatment group, or times dose.
  /// For three or more unordered groups, the quadratic form.
  double statistic = 0.0;
  std::optional<double> z;  ///< The statistic over its standard deviation. Empty with `df`.
  std::optional<int> df;    ///< For three or more unordered groups.
  double pvalue = 1.0;      ///< Never 0: below the range of a double, read `log_pvalue`.
  double log_pvalue = 0.0;
  double normal_pvalue = 1.0;  ///< What the usual approximation gives, for comparison.
  std::string method;          ///< The method used, which is never "auto".
  bool mid_p = false;
  std::optional<std::pair<double, double>> pvalue_bounds;  ///< Set when bounded, not counted.
  std::optional<double> standard_error;                    ///< Of a resampled p-value.
  std::optional<std::int64_t> resamples;                   ///< The number actually drawn.
  std::optional<double> skewness;                          ///< Edgeworth: rho3 / sqrt(n).
  std::optional<double> bias;                              ///< Edgeworth: rho2 / sqrt(n).
  GroupSummary groups;
  std::vector<Warning> warnings;
  /// By FollowUpSaddlepoint, where a default test's p-value is small or censoring clearly differs.
  /// With covariates, by a Poisson law for the events that Cox's model expects.
  std::optional<double> follow_up_pvalue = {};
  std::optional<double> variance = {};  ///< Of the statistic, as `z` uses it. Empty with `df`.
  /// The side on which the sample lies: that of the smaller tail, which a two-sided test doubles.
  /// For a skewed law it can differ from the statistic's sign. Empty with `df` or equal tails.
  std::optional<Alternative> direction = {};
  /// The computation that gave the p-value. docs/architecture.md lists them; later releases may add
  /// some.
  std::string route = {};
};

/// Compares groups coded 0, 1, ... With two, 1 is the treatment; with more, the test is omnibus.
TestResult logrank(const Sample& sample, std::span<const int> group,
                   const TestOptions& options = {});

/// Tests for survival that changes steadily with dose.
TestResult trend(const Sample& sample, std::span<const double> dose,
                 const TestOptions& options = {});

/// The score of each row. Summed over the treatment group they give the statistic.
std::vector<double> scores(const Sample& sample, const Weight& weight = {},
                           Ties ties = Ties::grouped);

/// The permutation test of sum(score * dose) for any fixed scores; for two groups use doses 0 and
/// 1. The statistic is centred, and "longer" is its lower tail. Weight and ties do not apply.
TestResult linear_test(std::span<const double> scores, std::span<const double> dose,
                       const TestOptions& options = {}, std::span<const int> strata = {});

}  // namespace saddlerank
