#pragma once

#include <cmath>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "law/tilted_term.hpp"
#include "tail/saddlepoint/small_strata.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

// The double saddlepoint of the permutation law. Labels are independent: a subject with score a is
// in level l with probability proportional to exp(s_l + t (dose_l a - centre_l)), level 0 of each
// block being the reference. Given the levels' sizes, that is a permutation.

/// K(s, t) of the sizes and the statistic: (3) of Abd-Elfattah and Butler (2007), (3.2) of (2009).
class PermutationCgf final : public TiltedLaw {
 public:
  const PermutationLaw* law = nullptr;
  /// These blocks have no s, and add their exact function and their entropy to the objective.
  SmallStrata exact;

  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override;
  double deviation() const override { return std::sqrt(law->variance); }

 private:
  /// Each returns the block's K.
  double add_two_levels(const PermutationLaw::Block& block, const Tilt& tilt, Cgf& cgf) const;
  double add_many_levels(const PermutationLaw::Block& block, const Tilt& tilt, Cgf& cgf);

  std::vector<TiltedTerm> table_;
  std::vector<double> chances_, terms_, work_, sums_, hessian_;
};

/// The objective at t = 0: the entropy of the labels.
double label_entropy(const PermutationLaw& law);

/// The solver with that function, and its starts. Throws ConvergenceError rather than leave an
/// unconverged tilt.
class TiltSolver {
 public:
  /// Finds the tilt whose mean is `target`, strictly inside the support. With `warm` it starts from
  /// the last solution, which should be that of a similar law.
  void solve(const PermutationLaw& law, double target, bool warm = false, SmallStrata exact = {});
  /// Keeps t fixed and solves for s alone.
  void solve_counts(const PermutationLaw& law, double t, double target);

  Roots roots(const PermutationLaw& law) const {
    return solver_.roots(label_entropy(law), cgf().log_determinant_ratio());
  }
  /// Esscher's approximation to the tail beyond the tilted mean, which takes the tilted law to be
  /// normal. Unlike Skovgaard's it needs no care at the mean.
  double log_first_order_tail(const PermutationLaw& law) const;
  /// Moves from the double saddlepoint to the tilt under which the permutations themselves have the
  /// mean `target`. The two differ where many strata are small. Returns that tail at the latter.
  double centre_on(const PermutationLaw& law, double target);

  const Tilt& tilt() const { return solver_.tilt; }
  const Cgf& cgf() const { return solver_.cgf; }

 private:
  /// With the s that solves t = 0, where each label has its share of the sample as its probability.
  void start(const PermutationLaw& law, double t, SmallStrata exact = {});
  bool iterate(double target, const Solver::Goal& goal);

  PermutationCgf function_;
  Solver solver_;
};

}  // namespace saddlerank::detail::tail
