#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "score/scores.hpp"

namespace saddlerank::detail::law {

/// The scores that are permuted: centred, and rising within each stratum. A place among them is a
/// slot. Their sign makes a large sum below a cut the evidence for a one-sided alternative.
struct CutScores {
  std::vector<double> value;
  std::vector<std::size_t> start;      ///< Of each stratum, and the end.
  std::vector<std::uint32_t> stratum;  ///< Of each slot.
  /// Of each stratum, sum(a^2) / (n (n - 1)). Times m (n - m), the variance of a sum of m scores.
  std::vector<double> spread;
  std::vector<std::uint32_t> slot_of;  ///< Of each subject of the cohort.
  bool two_sided;
  double sign;  ///< Turns a sum of these scores below a cut into the sum of the true ones above it.

  CutScores(const ScoredCohort& scored, Alternative alternative);

  std::size_t size() const { return value.size(); }
  std::size_t strata() const { return spread.size(); }
  std::size_t size_of(std::size_t s) const { return start[s + 1] - start[s]; }
  std::span<const double> of(std::size_t s) const { return {&value[start[s]], size_of(s)}; }
  double extremity(double z) const { return two_sided ? std::abs(z) : z; }
};

/// The largest standardised sum, and the cut at which it is first reached.
struct Peak {
  double height;
  std::uint32_t cut;
};

/// The cuts of one marker. Keeps a pointer to the scores.
struct Cuts {
  const CutScores* scores;
  /// For each rank of the marker, the next slot of that subject's stratum. Shuffling the slots of
  /// each stratum and reading them in this order gives a random relabelling.
  std::vector<std::uint32_t> slot;
  std::vector<std::uint32_t> below;  ///< The number of subjects at or below each cut.
  /// One over the standard deviation of their sum. Cuts whose sum cannot vary are left out, unless
  /// that is all of them: then the first stays, with 0.
  std::vector<double> scale;
  /// The same for each rank up to the last cut, with NaN where no cut follows it.
  std::vector<double> scale_after;

  /// `strata` follow the marker's ranks, and `ends` are the ranks at which its value changes.
  Cuts(const CutScores& permuted, std::span<const std::uint32_t> strata,
       std::span<const std::uint32_t> ends, double min_fraction);

  std::size_t size() const { return below.size(); }
  bool informative() const { return !scale.empty() && scale[0] > 0; }
  /// The maximum, of scores permuted to the slots. Writes their running sums by rank.
  double peak(std::span<const double> permuted, std::span<double> sums) const;
  /// From those sums, the standardised one below a cut, and the first cut that reaches a height.
  double z(std::span<const double> sums, std::size_t cut) const {
    return sums[below[cut] - 1] * scale[cut];
  }
  std::uint32_t first_at(std::span<const double> sums, double height) const;
};

/// A marker, in the cohort's order and without NaN, searched for its best cut.
struct CutSearch {
  Cuts cuts;
  std::vector<double> value;  ///< Of each cut: the largest at or below it.
  std::vector<double> z;      ///< Of the high group at each cut.
  Peak best = {0, 0};
  bool constant = false;

  /// `untied` are the cuts of an untied marker, if they are at hand.
  static CutSearch of(const CutScores& scores, std::span<const double> marker, double min_fraction,
                      const Cuts* untied = nullptr);
};

/// Maxima this close are equal: far above the rounding of a sum, far below any real difference.
inline double peak_tolerance(double height) { return 1e-9 * std::max(1.0, std::abs(height)); }

/// What a maximum adds to the p-value of the observed one.
struct Exceedance {
  double low, high, share;

  Exceedance(double observed, bool mid_p, double tolerance)
      : low(observed - tolerance), high(observed + tolerance), share(mid_p ? 0.5 : 1.0) {}
  Exceedance(double observed, bool mid_p) : Exceedance(observed, mid_p, peak_tolerance(observed)) {}

  double operator()(double height) const { return height > high ? 1 : height >= low ? share : 0; }
};

/// Refuses what no search for a cut takes.
void check_cut_search(const Sample& sample, double min_fraction);

}  // namespace saddlerank::detail::law
