#pragma once

#include <cmath>
#include <deque>
#include <optional>

#include "tail/fourier/contour.hpp"

namespace saddlerank::detail::route {

/// One permutation distribution, asked about many thresholds with the accuracy of method "auto".
///
/// Each tail is cut into zones by a fixed ladder of tilts, and a zone's series is built when first
/// needed. So an answer never depends on what was asked before. Not for several threads at once.
class SharedNull {
 public:
  SharedNull(const LinearStatistic& statistic, bool mid_p);
  SharedNull(const SharedNull&) = delete;
  SharedNull& operator=(const SharedNull&) = delete;

  /// At a sum of score times dose, measured from the commonest dose, that has a probability of at
  /// least exp(log_tie). The scores must add up to 0 but for rounding.
  Tails tails(double sum, double log_tie);

 private:
  struct Zone {
    double outer;  ///< Its distance from the mean.
    std::optional<Contour> contour;
    bool refined = false;
  };
  /// The zones of one tail so far, and the tilt of the next.
  struct Ladder {
    std::deque<Zone> zones;
    TiltSolver solver;
    bool ended = false;
  };

  double deviation() const { return std::sqrt(law_.variance); }
  void add_zone(Ladder& ladder, double side);
  const Contour* contour_at(double threshold);

  PermutationLaw law_;
  Support support_;
  /// What the law's centring adds to such a sum. It is only rounding, but decides which sums tie.
  double centring_;
  bool mid_p_;
  Ladder ladders_[2];
};

}  // namespace saddlerank::detail::route
