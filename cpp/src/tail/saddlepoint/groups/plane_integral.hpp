#pragma once

#include <optional>

#include "tail/saddlepoint/groups/smoothness.hpp"

namespace saddlerank::detail::tail {

// Daniels's (1954) saddlepoint density, integrated over a plane. The default chooses it for three
// groups where the chi-square is not close and the law is far from a lattice.

struct PlaneIntegral {
  double log_p;
  Roughness roughness;  ///< Its mean over the tail.
};

/// For three linked groups: the saddlepoint density of the two whitened totals, integrated outside
/// the observed circle and divided by its integral over the plane. Empty if the edge of the support
/// comes near the part of the circle that matters.
std::optional<PlaneIntegral> plane_integral(const GroupLaw& law);

}  // namespace saddlerank::detail::tail
