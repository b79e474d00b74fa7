#pragma once

#include "inference/scan/marker.hpp"
#include "inference/scan/outcome.hpp"
#include "null/follow_up/censoring_check.hpp"

namespace saddlerank::detail {

/// What a marker's test needs: for codes in time linear in the number of the rarer ones.
class MarkerSums {
 public:
  /// Keeps references to both.
  MarkerSums(const Cohort& cohort, const CensoringScores& censoring);

  /// `outcome` has left out the marker's missing subjects, who are `absent`.
  void add_up(const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
              std::span<const std::uint32_t> absent);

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
                 std::span<const std::uint32_t> absent, Totals& totals);
  void add_doses(const Marker& marker, const Outcome& outcome, Totals& totals);

  const Cohort& cohort_;
  std::span<const double> censoring_;
  std::vector<double> censoring_variance_;  ///< Of each stratum's scores.
  std::vector<double> centred_;
};

}  // namespace saddlerank::detail
