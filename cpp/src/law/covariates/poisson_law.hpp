#pragma once

#include "law/tilted_term.hpp"
#include "score/cox/regression.hpp"

namespace saddlerank::detail::law {

/// The sum of jump_i (N_i - rate_i) for independent Poisson counts N_i. A score has this law under
/// Cox's model when the expected events are taken as given, whatever the follow-up was.
struct PoissonLaw : ScoreJumps {
  TiltedTerm at(double t) const;
  /// One jump up and one down, each with the variance and third cumulant of those that it stands
  /// for, and then multiplied by `scale`.
  PoissonLaw pooled(double scale) const;
};

}  // namespace saddlerank::detail::law
