#pragma once

#include <vector>

#include "tail/lattice.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"
#include "tail/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail::tail {

// Esscher's (1932) tilted Edgeworth expansion, taken to second order at the double saddlepoint. The
// default chooses it when its last terms are small and the law is far from a lattice, as in most
// samples of a hundred or more.

/// The double saddlepoint's tail to second order, by an Edgeworth expansion of the tilted law, and
/// the checks that say whether it can be trusted. docs/formulas.md has the formula.
class SecondOrder {
 public:
  /// At the saddlepoint that the solver holds. Keeps a reference to the law.
  SecondOrder(const PermutationLaw& law, const TiltSolver& solver);

  /// The log of the tail that the tilt points to, beyond the tilted mean.
  double log_tail() const { return log_tail_; }
  /// About the density over that tail.
  double hazard() const { return hazard_; }
  /// Whether the expansion's terms are small, so that those left out should be negligible.
  bool converges() const { return converges_; }
  /// Whether a bound on the characteristic function shows one peak, and no secondary peak that
  /// matters.
  bool single_peaked();

 private:
  const PermutationLaw& law_;
  double t_, deviation_;
  double log_tail_ = 0, hazard_ = 0;
  bool converges_ = false;
  PhaseScan two_levels_;  ///< The blocks of two levels.
  double two_level_variance_ = 0;
  std::vector<TiltedLabels> labels_;  ///< Of each other block.
};

/// About the log of the number of values among which the solver's tilted law is shared: its
/// entropy, less an allowance for the labellings that ties give the same sum.
double log_tilted_values(const PermutationLaw& law, const TiltSolver& solver);

}  // namespace saddlerank::detail::tail
