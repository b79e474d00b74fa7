#pragma once

#include "law/markers/marker_sums.hpp"
#include "law/permutation/permutation_law.hpp"
#include "tail/fourier/markers/count_series.hpp"

namespace saddlerank::detail::route {

/// A scan promises 1% of a single test's p-value below 0.01, and so from a little above it.
inline constexpr double strict_pvalue = 0.0106;

/// What the quick tails need to know of the pooled scores. Threads share it.
struct ScoreTraits {
  SecondaryPeaks peaks;
  double largest_score = 0;  ///< In size.
  double lattice_span = 0;

  ScoreTraits(const ScoredCohort& pooled, const Outcome& outcome);
};

/// A marker's permutation tails by the first of several ways, cheapest first, whose own estimate
/// of its error is small enough. Each thread has one; what it remembers changes no answer.
class QuickTails {
 public:
  /// Keeps references to both.
  QuickTails(const ScoredCohort& pooled, const ScoreTraits& traits, const Question& question)
      : pooled_(pooled), traits_(traits), question_(question), sorted_(pooled.cohort.strata()) {}

  /// Empty if the marker needs a single test.
  std::optional<Tails> tails(const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
                             const MarkerSums& sums);

 private:
  class Case;

  const ScoredCohort& pooled_;
  const ScoreTraits& traits_;
  Question question_;
  std::vector<std::vector<double>> sorted_;  ///< The scores of each whole stratum, once needed.
  std::array<std::vector<double>, 2> own_;   ///< The same of strata with gaps.
  CountSeries count_series_;
};

}  // namespace saddlerank::detail::route
