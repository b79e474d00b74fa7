#pragma once

#include <deque>
#include <optional>

#include "null/fourier/contour.hpp"

namespace saddlerank::detail {

/// One permutation distribution, asked about many thresholds with the accuracy of method "auto".
///
/// Each tail is cut into zones by a fixed ladder of tilts, and a zone's series is built when first
/// needed. So an answer never depends on what was asked before. Not for several threads at once.
class SharedNull {
 public:
  explicit SharedNull(const LinearStatistic& statistic)
      : law_(sorted_law(statistic)), support_(law_.support()) {}
  SharedNull(const SharedNull&) = delete;
  SharedNull& operator=(const SharedNull&) = delete;

  /// At a value that the statistic takes with a probability of at least exp(log_tie).
  Tails tails(double value, double log_tie, bool mid_p);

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
  Ladder ladders_[2];
};

}  // namespace saddlerank::detail
