#pragma once

#include "inference/cutpoint/shared_peaks.hpp"
#include "null/follow_up/censoring_check.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail {

/// Tests the markers of a scan, each at its best cut. Threads can share it.
class CutScanner {
 public:
  /// Refuses the options that do not go with a search. Keeps references to the cohort and options.
  CutScanner(const Sample& sample, const ScoredCohort& pooled, const ScanOptions& options);

  /// The values are in the cohort's order, and NaN is missing.
  MarkerTest test(std::span<const double> values) const;

 private:
  /// The subjects who have a value.
  struct Subjects {
    const ScoredCohort& scored;
    CutScores scores;
    CensoringScores censoring;

    Subjects(const ScoredCohort& cohort, Alternative alternative);
  };

  MarkerTest test_among(const Subjects& subjects, std::span<const double> values) const;
  PeakTail tail_of(const CutSearch& search) const;

  const ScanOptions& options_;
  CutpointOptions search_;
  Subjects all_;
  SharedPeaks shared_;
  bool pooled_;  ///< Whether complete markers take their p-values from the shared pools.
};

}  // namespace saddlerank::detail
