#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "saddlerank/test.hpp"
#include "saddlerank/yang_prentice.hpp"

namespace saddlerank {

/// The most weights that `maxcombo` combines.
inline constexpr std::size_t max_weights = 32;

/// The tests of Yang and Prentice (2010). The adaptive weights are the fitted hazard ratio and its
/// reciprocal.
enum class AdaptiveTest {
  lrad,      ///< The larger of the two adaptive statistics, taken as one normal variable.
  lrad2,     ///< The same, allowing for their correlation.
  mx,        ///< The larger of the log-rank statistic and that of the second weight.
  mxad,      ///< MX with the adaptive statistics in place of the log-rank.
  mxb,       ///< The larger of the log-rank and Breslow's statistic for acceleration. Two-sided.
  mxbad,     ///< MXB with the adaptive statistics in place of the log-rank. Two-sided.
  chi2,      ///< The quadratic form in the two statistics of MX. Two-sided.
  ch,        ///< LRAD with ratios of the groups' cumulative hazards as weights.
  ch2,       ///< LRAD2 with those weights.
  renyi,     ///< The supremum over time of one weighted statistic.
  renyi_ad,  ///< The supremum over time and over the two adaptive weights.
  km,        ///< LRAD with ratios of the groups' Kaplan-Meier survival as weights.
  km2,       ///< LRAD2 with those weights.
  cdf,       ///< LRAD with ratios of one minus the groups' Kaplan-Meier survival as weights.
  cdf2,      ///< LRAD2 with those weights.
};

/// The pooled Nelson-Aalen estimate, held constant once at most 5% of the subjects are at risk.
Weight cumulative_hazard_weight();
/// The number of events up to and including the time.
Weight rank_weight();

struct AdaptiveOptions {
  AdaptiveTest test = AdaptiveTest::lrad2;
  /// The second weight of MX, MXAD, MXB, MXBAD and CHI2, by default the cumulative hazard, or the
  /// weight of RENYI, by default the log-rank. The other tests take none.
  std::optional<Weight> weight = {};
  Alternative alternative = Alternative::two_sided;
  Method method = Normal{};  ///< Or MonteCarlo or FollowUp, which refit in every replicate.
  bool mid_p = true;
  bool trivariate = false;  ///< For MXAD: use all three correlations, not only the smallest.
  bool check_follow_up = true;
};

struct MaxComboOptions {
  std::vector<Weight> weights = {Weight::fleming_harrington(0, 0), Weight::fleming_harrington(0, 1),
                                 Weight::fleming_harrington(1, 0),
                                 Weight::fleming_harrington(1, 1)};
  Alternative alternative = Alternative::two_sided;
  Method method = Normal{};  ///< Or MonteCarlo or FollowUp.
  bool mid_p = true;
  bool check_follow_up = true;
};

struct AdaptiveResult {
  /// The largest |z|, -z or z, as the alternative is two-sided, longer or shorter. For CHI2, the
  /// quadratic form.
  double statistic = 0.0;
  std::optional<int> df;  ///< For CHI2.
  double pvalue = 1.0;    ///< Never 0: below the range of a double, read `log_pvalue`.
  double log_pvalue = 0.0;
  double normal_pvalue = 1.0;  ///< The asymptotic p-value, whatever the method.
  std::string method;
  bool mid_p = false;
  std::optional<double> standard_error;  ///< Of a resampled p-value.
  std::optional<std::int64_t> resamples;
  std::vector<std::string> components;  ///< The names of the statistics that were combined.
  std::vector<double> z;                ///< Of each. One that cannot vary is 0 and uncorrelated.
  std::vector<double> correlation;      ///< Their matrix, row by row.
  std::optional<YangPrenticeFit> fit;   ///< For the tests with adaptive weights.
  GroupSummary groups;
  std::vector<Warning> warnings;
  std::string route = {};  ///< The computation that gave the p-value.
};

/// Compares the groups 0 (control) and 1 (treatment) without assuming proportional hazards.
AdaptiveResult adaptive(const Sample& sample, std::span<const int> group,
                        const AdaptiveOptions& options = {});

/// The largest of several weighted log-rank statistics, referred to their joint distribution.
AdaptiveResult maxcombo(const Sample& sample, std::span<const int> group,
                        const MaxComboOptions& options = {});

}  // namespace saddlerank
