#pragma once

#include "inference/scan/study.hpp"

namespace saddlerank::detail::inference {

/// Tests one marker after another. Each thread has its own.
class MarkerTester {
 public:
  /// Keeps a reference to the study.
  explicit MarkerTester(const Study& study);

  MarkerTest test(const Marker& marker);

 private:
  /// Fills the counts, and the status if the marker is not to be tested.
  void screen(const Marker& marker, const CodeCounts& counts, MarkerTest& test) const;
  const Outcome& outcome_of(const Marker& marker, const CodeCounts& counts);
  ScoredCohort scored_with(const Marker& marker);
  PValue screened_pvalue(const Marker& marker, const CodeCounts& counts, const Outcome& outcome);
  void test_by_ranks(const Marker& marker, const CodeCounts& counts, MarkerTest& test);
  void test_adjusted(const Marker& marker, MarkerTest& test);
  void leave_untested(const Marker& marker, MarkerTest& test) const;
  bool censored_differently(const Marker& marker, bool complete);
  /// Each subject's value of the marker in hand.
  std::span<const double> values(const Marker& marker);

  const Study& study_;
  MarkerSums sums_;
  double log_dismissed_;  ///< A quick p-value above this stands.
  std::optional<Outcome> reduced_;
  std::optional<QuickTails> quick_;
  std::vector<std::uint32_t> absent_, scored_without_;
  std::vector<double> values_;
  AdjustedTester::Workspace workspace_;
};

}  // namespace saddlerank::detail::inference
