#pragma once

#include "data/marker.hpp"
#include "law/follow_up/censoring_check.hpp"
#include "law/markers/outcome.hpp"

namespace saddlerank::detail::law {

/// What a marker's test needs: for codes in time linear in the number of the rarer ones.
class MarkerSums {
 public:
  /// Keeps references to the first two.
  MarkerSums(const Cohort& cohort, const CensoringScores& censoring, const Outcome& pooled);

  /// `outcome` has left out the marker's missing subjects.
  void add_up(const Marker& marker, const CodeCounts& counts, const Outcome& outcome);

  MarkerLaw law;
  /// Of each of the law's strata, if they are real: centred, and in units of `dose_unit`.
  std::vector<std::span<const double>> doses;
  double dose_unit = 1;
  double variance = 0;  ///< The hypergeometric one; 0 if the statistic cannot vary.
  double observed = 0, expected = 0;
  /// The squared z of the pooled censoring scores, by their permutation variance.
  double censoring_square = 0;

 private:
  struct Totals;

  void add_codes(const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
                 Totals& totals);
  Totals add_carriers(const Marker& marker) const;
  void add_doses(const Marker& marker, const Outcome& outcome, Totals& totals);

  const Cohort& cohort_;
  std::span<const double> censoring_;
  std::vector<double> censoring_variance_;  ///< Of each stratum's scores.
  /// What a dose of 1 adds to the totals when nobody is missing, side by side for vector additions.
  std::vector<std::array<double, 6>> whole_;
  std::vector<double> centred_;
};

}  // namespace saddlerank::detail::law
