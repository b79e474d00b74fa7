#pragma once

#include "law/markers/marker_law.hpp"
#include "score/scores.hpp"

namespace saddlerank::detail::law {

/// The scores of the subjects who have a value of some marker. Leaving a few out takes one pass
/// over the pooled risk sets, and gives the scores that a test of the others alone would have.
class Outcome {
 public:
  /// A subject's score, and sums over the event times that it was at risk of, with
  /// c = w^2 d (n - d) / (n - 1).
  struct Subject {
    double score, event;
    double expected;       ///< Of d / n.
    double first, second;  ///< Of c / n + c / n^2, and of c / n^2.
  };

  /// Of all subjects. Keeps a reference to the cohort.
  explicit Outcome(const ScoredCohort& pooled);
  Outcome(const Outcome&) = delete;
  Outcome& operator=(const Outcome&) = delete;

  /// Scores all but these subjects of the pooled cohort, given in rising order.
  void leave_out(std::span<const std::uint32_t> absent);

  /// By its place in the pooled cohort.
  Subject operator[](std::size_t subject) const {
    const double* row = &rows_[row_start_[subject]];
    return {rows_[score_place_[subject]], event_[subject], row[2], row[3], row[4]};
  }

  /// One for each pooled stratum, even if nobody is left in it.
  std::span<const StratumScores> strata() const { return strata_; }
  double events() const { return events_left_; }
  double unit() const { return kept_.weight_unit; }
  double largest_weight() const { return kept_.largest_weight; }

 private:
  /// The scores of a censored subject and of an event, and the three sums.
  static constexpr std::size_t row_size = 5;

  void count_risk_sets(std::span<const std::uint32_t> absent);
  void weigh();
  void add_up_rows();
  void collect_scores(std::span<const std::uint32_t> absent);

  const ScoredCohort& pooled_;
  bool unweighted_;
  std::vector<std::uint32_t> row_start_, score_place_;  ///< Of each subject, in `rows_`.
  std::vector<double> event_;
  std::vector<double> at_risk_, events_, weight_;  ///< Of each pooled event time.
  RiskSets kept_;             ///< For the weights: without the times that have lost their events.
  std::vector<double> rows_;  ///< A row of zeros, and then one for each pooled event time.
  std::vector<double> scores_;
  std::vector<StratumScores> strata_;
  double events_left_ = 0, all_events_ = 0;
};

}  // namespace saddlerank::detail::law
