#pragma once

#include <vector>

#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {

/// Solves the saddlepoint equations by damped Newton steps on the convex objective. Throws
/// ConvergenceError rather than return an unconverged tilt.
class TiltSolver {
 public:
  /// Finds the tilt whose mean is `target`, strictly inside the support. With `warm` it starts from
  /// the last solution, which should be that of a similar law.
  void solve(const PermutationLaw& law, double target, bool warm = false, SmallStrata exact = {});
  /// Keeps t fixed and solves for s alone.
  void solve_counts(const PermutationLaw& law, double t, double target);

  /// Esscher's approximation to the tail beyond the tilted mean, which takes the tilted law to be
  /// normal. Unlike Skovgaard's it needs no care at the mean.
  double log_first_order_tail(const PermutationLaw& law) const;
  /// Moves from the double saddlepoint to the tilt under which the permutations themselves have the
  /// mean `target`. The two differ where many strata are small. Returns that tail at the latter.
  double centre_on(const PermutationLaw& law, double target);

  const Tilt& tilt() const { return tilt_; }
  /// The function and its derivatives at the solution.
  const Cgf& cgf() const { return cgf_; }

 private:
  bool iterate(const PermutationLaw& law, double target, bool free_t, int most_evaluations);

  Cgf cgf_;
  Tilt tilt_, origin_;
  std::vector<double> direction_;
};

}  // namespace saddlerank::detail::tail
