#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "saddlerank/interval.hpp"
#include "saddlerank/markers.hpp"

namespace saddlerank {

struct ScanOptions {
  TestOptions test = {};
  /// Markers are 0, 1 or 2 unless this is set: then values above this quantile of a marker are 1.
  std::optional<double> split = {};
  /// Family-wise p-values by permutation of the maximum. Only the resamples and the seed apply.
  std::optional<Resampling> family_wise = {};
  std::size_t intervals = 0;  ///< How many markers, smallest p first, get a confidence interval.
  double confidence_level = 0.95;
  double origin = 0.0;
  int workers = 0;  ///< Threads; 0 means one for each core. The result does not depend on it.
};

/// One marker's test. Carriers are the subjects with a value above 0.
struct MarkerTest {
  enum class Status : std::uint8_t {
    tested,
    constant,        ///< Not tested: the statistics and p-values are NaN.
    all_missing,     ///< The same.
    no_information,  ///< Tested, but the statistic cannot vary.
    approximate,     ///< Tested, but a single test would warn that the approximation is poor.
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
};

/// One element for each marker. What was not asked for is empty, and what was not computed is NaN.
struct ScanResult {
  std::vector<MarkerTest> tests;
  std::vector<double> qvalue;  ///< Benjamini-Hochberg, among the markers tested.
  std::vector<double> family_wise_pvalue;
  std::vector<Effect> shift;  ///< On the log-time scale, per unit of the marker.
};

/// Tests each marker against one outcome. The sample may have strata and a cut-off, but neither
/// counts nor delayed entry. A marker with missing values is tested on its other subjects.
ScanResult scan(const Sample& sample, const Markers& markers, const ScanOptions& options = {});

}  // namespace saddlerank
