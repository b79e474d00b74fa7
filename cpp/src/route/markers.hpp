#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>

#include "law/markers/marker_sums.hpp"
#include "route/shared_null.hpp"
#include "tail/counting/few_carriers.hpp"
#include "tail/fourier/markers/count_series.hpp"

namespace saddlerank::detail::route {

/// A scan promises 1% of a single test's p-value below 0.01, and so from a little above it.
inline constexpr double strict_pvalue = 0.0106;

/// What the quick tails need to know of the pooled scores. Threads share it.
struct ScoreTraits {
  Lumps lumps;
  double largest_score = 0;  ///< In size.
  double lattice_span = 0;

  ScoreTraits(const ScoredCohort& pooled, const Outcome& outcome);
};

/// A marker's permutation tails by the first of several ways, cheapest first, whose own estimate
/// of its error is small enough. Each thread has one; what it remembers changes no answer.
class QuickTails {
 public:
  /// Keeps references to both.
  QuickTails(const ScoredCohort& pooled, const ScoreTraits& traits, const Question& question);

  /// Empty if the marker needs a single test.
  std::optional<Tails> tails(const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
                             const MarkerSums& sums);

 private:
  struct Case;

  std::optional<Tails> accept(const Case& own, const TailEstimate& estimate, Route route) const;
  std::optional<Tails> of_codes(Case& own);
  std::optional<Tails> of_doses(const Case& own) const;
  std::optional<Tails> counted(const MarkerLaw& law, const Outcome& outcome, double most_pairs);
  Tails of_shared_law(const Case& own);
  double log_tie(const Case& own) const;

  const ScoredCohort& pooled_;
  const ScoreTraits& traits_;
  bool mid_p_, two_sided_;
  double log_strict_tail_;
  FewCarriers few_carriers_;
  CountSeries count_series_;
  std::map<std::array<int, 3>, std::unique_ptr<SharedNull>> shared_;  ///< By the codes' counts.
};

}  // namespace saddlerank::detail::route
