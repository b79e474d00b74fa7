#pragma once

#include "inference/cox/adjusted_tester.hpp"
#include "route/markers.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail::inference {

/// What a scan prepares once, and its threads share.
struct Study {
  ScanOptions options;
  ScoredCohort pooled;
  CensoringScores censoring;
  Outcome outcome;
  std::optional<ScoreTraits> traits;       ///< Only for a method that the quick tails stand for.
  std::optional<AdjustedTester> adjusted;  ///< Only with covariates.
  std::vector<Warning> warnings;           ///< About the covariates' model.

  Study(const Sample& sample, ScanOptions chosen);

  /// Whether hits are tested again without the assumption of equal follow-up.
  bool checks_hits() const;
  /// The subjects whose values, in the pooled cohort's order, are not NaN, with those as doses.
  Cohort cohort_of(std::span<const double> values) const;
};

}  // namespace saddlerank::detail::inference
