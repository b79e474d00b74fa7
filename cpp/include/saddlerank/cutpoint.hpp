#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "saddlerank/test.hpp"

namespace saddlerank {

/// The most subjects in a search for the best cut, which permutes all of them thousands of times.
inline constexpr std::size_t max_cutpoint_subjects = 1'000'000;

struct CutpointOptions {
  /// The method is Auto, Permutation, Exact or MonteCarlo, and the alternative is about survival
  /// above the cut. `two_sided` applies only to the unadjusted p-value.
  TestOptions test = {};
  /// A cut leaves from floor(f n) to floor((1 - f) n) of the n subjects at or below it.
  double min_fraction = 0.1;
  /// Auto and Permutation count a tiny sample. Otherwise they draw until the standard error is this
  /// fraction of p. The result depends on the seed but not on the workers.
  double relative_error = 0.025;
  std::uint64_t seed = 0;
  int workers = 0;  ///< Threads; 0 means one for each core.
};

struct CutpointResult {
  double cut = 0.0;        ///< The low group's largest value. Of equally good cuts, the lowest.
  double statistic = 0.0;  ///< The largest |z|, or the largest z in the alternative's direction.
  double pvalue = 1.0;     ///< Of that maximum. Never 0: see `log_pvalue`.
  double log_pvalue = 0.0;
  std::string method;                     ///< "exact", "monte-carlo" or "importance-sampling".
  std::optional<double> standard_error;   ///< Of a resampled p-value.
  std::optional<double> relative_error;   ///< The same over p, which cannot underflow.
  std::optional<std::int64_t> resamples;  ///< The number drawn.
  /// About the maximum that 5% of useless markers exceed. Empty without information.
  std::optional<double> critical_value;
  /// The test of high against low as if the cut had been fixed beforehand. Its p-values are too
  /// small, and the difference that it shows is overstated.
  TestResult unadjusted;
  double hazard_ratio = 1.0;  ///< Cox's, of high over low, overstated too. NaN without information.
  std::vector<double> cuts;   ///< All that were tried, rising.
  /// At each cut, the high group's sum of centred scores over its permutation standard deviation.
  /// It is negative where that group survives longer.
  std::vector<double> z;
  std::vector<Warning> warnings;
  std::string route = {};  ///< The computation that gave the p-value.
};

/// Finds the cut of a marker at which survival differs most, and tests it by the permutation
/// distribution of the maximum. The sample may not have delayed entry.
CutpointResult cutpoint(const Sample& sample, std::span<const double> marker,
                        const CutpointOptions& options = {});

}  // namespace saddlerank
