#pragma once

#include "inference/scan/family_wise.hpp"
#include "inference/scan/null_sharing.hpp"

namespace saddlerank::detail {

/// A scan that takes its markers a block at a time. The outcome is sorted and scored once, and no
/// result depends on how the markers are cut into blocks.
class Scanner {
 public:
  /// `rows` gives each row of the sample its row in the marker matrices; by default its own.
  Scanner(const Sample& sample, ScanOptions options, std::span<const int> rows = {});
  Scanner(const Scanner&) = delete;
  Scanner& operator=(const Scanner&) = delete;

  void add(const Markers& block);
  /// The tests of all the markers added. Call it once.
  std::vector<MarkerTest> finish();
  const std::optional<FamilyWise>& family_wise() const { return family_wise_; }

  /// Intervals for the chosen columns of a block; NaN for a marker that cannot be tested.
  std::vector<Effect> intervals(const Markers& block, std::span<const std::int64_t> chosen) const;

 private:
  /// The subjects with a value, and the levels that they have.
  Cohort cohort_of(const MarkerBits& bits) const;
  void test_alone(const MarkerBits& bits, MarkerTest& test) const;
  std::optional<Claim> test_marker(const MarkerBits& bits, std::size_t marker);

  ScanOptions options_;
  ScoredCohort pooled_;
  std::vector<std::uint32_t> rows_;
  MarkerSums sums_;
  NullSharing sharing_;
  std::optional<FamilyWise> family_wise_;
  std::vector<MarkerTest> tests_;
  std::vector<Claim> claims_;
};

/// The positions of the `count` smallest p-values that are not NaN, in rising order of position.
std::vector<std::int64_t> best_markers(std::span<const double> log_pvalues, std::size_t count);

}  // namespace saddlerank::detail
