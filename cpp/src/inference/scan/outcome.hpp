#pragma once

#include "inference/scan/tails/marker_law.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// The scores of the subjects who have a value of some marker. Leaving a few out takes one pass
/// over the pooled risk sets, and gives the scores that a test of the others alone would have.
class Outcome {
 public:
  /// Sums over the event times up to one, with c = w^2 d (n - d) / (n - 1).
  struct Row {
    std::array<double, 2> score;  ///< Of a subject who is censored, or fails, at that time.
    double expected;              ///< Of d / n.
    double first, second;         ///< Of c / n and c / n^2.
  };

  /// Of all subjects. Keeps a reference to the cohort.
  explicit Outcome(const ScoredCohort& pooled);
  Outcome(const Outcome&) = delete;
  Outcome& operator=(const Outcome&) = delete;

  /// Scores all but these subjects of the pooled cohort, given in rising order.
  void leave_out(std::span<const std::uint32_t> absent);

  /// The last event time that a subject of the pooled cohort was at risk of.
  const Row& row(std::size_t subject) const { return rows_[slot_[subject] / 2]; }
  int event(std::size_t subject) const { return static_cast<int>(slot_[subject] % 2); }
  double score(std::size_t subject) const { return row(subject).score[slot_[subject] % 2]; }

  /// One for each pooled stratum, even if nobody is left in it.
  std::span<const StratumScores> strata() const { return strata_; }
  double events() const { return events_; }
  double unit() const { return risk_.weight_unit; }
  double largest_weight() const { return risk_.largest_weight; }

 private:
  void count_risk_sets(std::span<const std::uint32_t> absent);
  void add_up_rows();
  void collect_scores(std::span<const std::uint32_t> absent);

  const ScoredCohort& pooled_;
  std::vector<std::uint32_t> slot_;  ///< Twice the subject's row, plus 1 for an event.
  RiskSets risk_;                    ///< Without the times that have lost all their events.
  std::vector<std::uint8_t> kept_;   ///< Whether each pooled event time is in `risk_`.
  std::vector<Row> rows_;            ///< A row of zeros, and then one for each pooled event time.
  std::vector<double> scores_;
  std::vector<StratumScores> strata_;
  double events_ = 0;
};

/// The power sums of values whose mean is 0.
PowerSums centred_power_sums(std::span<const double> values);

}  // namespace saddlerank::detail
