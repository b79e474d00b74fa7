#pragma once

#include "law/groups/group_law.hpp"
#include "numeric/special.hpp"

// When an approximation may stand for the permutation law.

namespace saddlerank::detail::tail {

/// A bound on the relative error of the chi-square tail, from the terms of order 1/n in its
/// Edgeworth expansion.
double chi_square_error(const GroupLaw& law);

/// How far a tilted law is from a smooth one, in the group where it is furthest.
struct Roughness {
  /// The subjects who are neither surely in the group nor surely out: the sum of p (1 - p).
  double undecided = infinity;
  /// The height of the characteristic function of its total past the central peak, times the weight
  /// of that frequency in a tail. Modes and lattices make it large.
  double oscillation = 0;
};

/// `intercepts` are those of TiltedMoments.
Roughness roughness(const GroupLaw& law, std::span<const double> tilt,
                    std::span<const double> intercepts);

}  // namespace saddlerank::detail::tail
