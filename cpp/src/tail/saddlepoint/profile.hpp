#pragma once

#include "tail/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail::tail {

/// What the second-order formula needs of K(s, t) once s is solved for each t. Blocks add to it.
struct ProfiledCgf {
  double third = 0, fourth = 0;  ///< Derivatives of K - s.N in t.
  /// log |K''_ss|^(-1/2), less its value at t = 0, and its two derivatives in t.
  double log_root = 0, root_slope = 0, root_curvature = 0;
  double count_term = 0;  ///< The second-order term of P(sizes), less its value at t = 0.

  /// Writes each class's count times the variance of its label, and returns their sum.
  double add_two_levels(const PermutationLaw& law, const PermutationLaw::Block& block,
                        const Tilt& tilt, double* variances);
  void add_many_levels(const TiltedLabels& labels, std::span<const double> sizes);
};

}  // namespace saddlerank::detail::tail
