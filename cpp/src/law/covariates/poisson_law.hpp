#pragma once

#include <string_view>
#include <vector>

#include "law/tilted_term.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

inline constexpr std::string_view poisson_saddlepoint_name = "poisson-saddlepoint";

/// 2 / sqrt(2 pi). With the tilt times the tilted standard deviation held to this, the tail at the
/// end of the support is half the probability of that end.
inline constexpr double least_tilted_spread = 0.7978845608028654;

/// The sum of jump_i (N_i - rate_i) for independent Poisson counts N_i. A score has this law under
/// Cox's model when the expected events are taken as given, whatever the follow-up was.
struct PoissonLaw {
  std::vector<double> jump, rate;

  double variance() const;
  TiltedTerm at(double t) const;
  /// One jump up and one down, each with the variance and third cumulant of those that it stands
  /// for, and then multiplied by `scale`.
  PoissonLaw pooled(double scale) const;
  /// The mid-p by Barndorff-Nielsen's r*.
  Tails tails(double threshold) const;
};

}  // namespace saddlerank::detail
