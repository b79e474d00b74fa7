#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "saddlerank/covariates.hpp"
#include "saddlerank/markers.hpp"

namespace saddlerank {

inline constexpr double not_computed = std::numeric_limits<double>::quiet_NaN();

/// Each marker is split at its best cut, as by `cutpoint`, with a standard error of up to 3% of p.
struct BestSplit {
  double min_fraction = 0.1;
  std::uint64_t seed = 0;
};

struct ScanOptions {
  TestOptions test = {};
  /// Markers are 0, 1 or 2 unless this is set: then values above this quantile of a marker are 1.
  std::optional<double> split = {};
  /// Family-wise p-values by permutation of the maximum. Only the resamples and the seed apply.
  std::optional<Resampling> family_wise = {};
  std::size_t intervals = 0;  ///< How many markers, smallest p first, get a confidence interval.
  double confidence_level = 0.95;
  double origin = 0.0;
  int workers = 0;      ///< Threads; 0 means one for each core. The result does not depend on it.
  bool dosage = false;  ///< Any finite value is a dose.
  /// Markers are left out if fewer subjects differ from the commonest of 0, 1 and 2; with other
  /// doses, from 0.
  std::int64_t min_carriers = 0;
  double min_allele_frequency = 0.0;  ///< The same for the rarer allele, of two for each subject.
  double max_missing = 1.0;           ///< The same for the share of subjects without a value.
  double hit_level = 0.001;           ///< A marker with a p-value up to this is a hit.
  /// Variables to adjust every test for, as in `adjusted_trend`. They are copied.
  std::span<const Covariate> covariates = {};
  /// The carriers are then the high group, and the statistic is the maximum over the cuts.
  std::optional<BestSplit> best_split = {};
};

/// One marker's test. Carriers are the subjects with a value other than 0.
struct MarkerTest {
  enum class Status : std::uint8_t {
    tested,
    constant,        ///< Not tested: the statistics and p-values are NaN.
    all_missing,     ///< The same.
    no_information,  ///< Tested, but the statistic cannot vary.
    approximate,     ///< Tested, but a single test would warn that the approximation is poor.
    few_carriers,    ///< Left out by `min_carriers`, and so NaN.
    rare_allele,     ///< Left out by `min_allele_frequency`.
    often_missing,   ///< Left out by `max_missing`.
    determined,      ///< Not tested: the marker is a linear function of the covariates.
    failed,          ///< Not tested: the method asked for passed its budget, or a fit failed.
  };

  std::int64_t n = 0;  ///< Subjects with a value.
  std::int64_t carriers = 0;
  std::int64_t observed = 0;  ///< Events among the carriers.
  double expected = 0.0;
  double statistic = 0.0;  ///< Per unit of the marker; negative when carriers survive longer.
  double z = 0.0;
  double pvalue = 1.0;
  double log_pvalue = 0.0;
  double normal_pvalue = 1.0;
  std::string_view method;  ///< Refers to static storage.
  Status status = Status::tested;
  bool unequal_follow_up = false;
  double mean = not_computed;  ///< Of the values: for allele counts, twice the frequency.
  Effect hazard_ratio = {not_computed, not_computed, not_computed};  ///< Of a hit, per unit.
  double follow_up_pvalue = not_computed;  ///< Of a hit of the default method, as in TestResult.
  /// That p-value does not bear the hit out. It sets `unequal_follow_up` too.
  bool rests_on_equal_follow_up = false;
  double cut = not_computed;             ///< With `best_split`: the low group's largest value.
  double standard_error = not_computed;  ///< With `best_split`: of a resampled p-value.
  std::string_view route = {};           ///< As in TestResult. Refers to static storage.
};

/// One element for each marker. What was not asked for is empty, and what was not computed is NaN.
struct ScanResult {
  std::vector<MarkerTest> tests;
  std::vector<double> qvalue;  ///< Benjamini-Hochberg, among the markers tested.
  std::vector<double> family_wise_pvalue;
  std::vector<Effect> shift;  ///< On the log-time scale, per unit of the marker.
  /// The median of the chi-squares that the p-values stand for, over its value by chance.
  double inflation = not_computed;
  std::vector<Warning> warnings = {};
};

/// Tests each marker against one outcome. The sample may have strata and a cut-off, but neither
/// counts nor delayed entry. A marker with missing values is tested on its other subjects.
ScanResult scan(const Sample& sample, const Markers& markers, const ScanOptions& options = {});

}  // namespace saddlerank
