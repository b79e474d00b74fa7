#pragma once

#include "inference/scan/quick_tails.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail {

/// What a scan prepares once, and its threads share.
struct Study {
  ScanOptions options;
  ScoredCohort pooled;
  CensoringScores censoring;
  Outcome outcome;
  std::optional<ScoreTraits> traits;  ///< Only for a method that the quick tails stand for.

  Study(const Sample& sample, ScanOptions chosen);

  /// The subjects whose values, in the pooled cohort's order, are not NaN, with those as doses.
  Cohort cohort_of(std::span<const double> values) const;
};

}  // namespace saddlerank::detail
