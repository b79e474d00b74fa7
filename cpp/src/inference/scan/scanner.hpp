#pragma once

#include "inference/scan/family_wise.hpp"
#include "inference/scan/marker_tester.hpp"
#include "saddlerank/cutpoint_scanner.hpp"
#include "saddlerank/scanner.hpp"

namespace saddlerank::detail::inference {

/// The working part of Scanner. A scan that is spread over several processes joins their tests
/// and their family-wise maxima itself.
class BlockScanner {
 public:
  BlockScanner(const Sample& sample, ScanOptions options, std::span<const int> rows);

  /// Errors number the block's markers from `first`.
  std::vector<MarkerTest> test(const Markers& block, std::size_t first);
  MarkerShifts intervals(const Markers& block, std::span<const std::int64_t> chosen) const;
  /// Those about the outcome and the covariates.
  const std::vector<Warning>& warnings() const { return study_.warnings; }
  bool adjusted() const { return study_.adjusted.has_value(); }
  const std::optional<FamilyWise>& family_wise() const { return family_wise_; }

 private:
  MarkerReader reader_of(const Markers& block, std::size_t first) const;

  Study study_;
  std::vector<std::uint32_t> rows_;  ///< Of the cohort's subjects in a block.
  bool own_rows_;                    ///< A block has exactly the sample's rows.
  std::optional<FamilyWise> family_wise_;
  std::optional<CutpointScanner> best_cuts_;
  std::vector<std::unique_ptr<MarkerTester>> testers_;  ///< One for each thread.
};

/// The positions of the `count` smallest p-values that are not NaN, in rising order of position.
std::vector<std::int64_t> best_markers(std::span<const double> log_pvalues, std::size_t count);

/// For this many hits that rest on equal follow-up, and this many markers that failed.
std::vector<Warning> marker_warnings(std::size_t doubtful_hits, std::size_t failures,
                                     bool adjusted);

/// The median of the chi-squares that the p-values stand for, over its value by chance. NaN is
/// skipped.
double inflation_factor(std::span<const double> log_pvalues, Alternative alternative);

}  // namespace saddlerank::detail::inference
