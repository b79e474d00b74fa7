#pragma once

#include <utility>

#include "inference/scan/marker_reader.hpp"
#include "null/follow_up/censoring_check.hpp"
#include "saddlerank/scan.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// What a complete marker's test needs, in time linear in the number of its rarer values.
class MarkerSums {
 public:
  /// Keeps a reference to the pooled cohort.
  explicit MarkerSums(const ScoredCohort& pooled);

  /// Fills all but the p-values, with the statistic still in the units of the scores.
  void summarize(const MarkerBits& bits, const std::array<std::int64_t, 4>& counts,
                 bool check_follow_up, MarkerTest& test) const;

  /// The log of the number of labellings that differ from the marker only among equal scores.
  double log_tied_ways(const MarkerBits& bits, int common) const;

 private:
  struct Subject {
    double score, censoring_score, expected, event;
    /// The sums, over the event times up to the subject's, of c / n and c / n^2, where
    /// c = w^2 d (n - d) / (n - 1).
    double first, second;
  };

  const ScoredCohort& pooled_;
  CensoringScores censoring_;
  std::vector<Subject> subjects_;
  std::vector<std::uint32_t> run_end_;  ///< Of each subject's run of equal scores.
  std::vector<std::uint32_t> run_length_;
  double events_ = 0;
};

}  // namespace saddlerank::detail
