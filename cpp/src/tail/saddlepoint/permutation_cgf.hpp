#pragma once

#include <memory>
#include <span>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/special.hpp"
#include "tail/saddlepoint/small_strata.hpp"

namespace saddlerank::detail::tail {

/// Independent labels, tilted: a subject with score a is in level l with probability proportional
/// to exp(s_l + t (dose_l a - centre_l)). Level 0 of each block is the reference.
///
/// The papers have no centres. They only reparametrise s, and are chosen to make s orthogonal to t,
/// which keeps the Hessian accurate when the tilt is extreme.
struct Tilt {
  double t = 0.0;
  std::vector<double> s, centre;  ///< Indexed like the levels of the law.

  /// The solution at t = 0, where each label has its share of the sample as its probability.
  void reset(const PermutationLaw& law);
};

/// The cumulant generating function K(s, t) of the level counts and the statistic: (3) of the
/// two-sample paper and (3.2) of the trend paper. The Hessian couples blocks only through t, so
/// each block's s is eliminated in turn and the cost is linear in the number of strata.
class Cgf {
 public:
  Cgf();
  ~Cgf();
  Cgf(const Cgf&) = delete;
  Cgf& operator=(const Cgf&) = delete;

  /// These blocks have no s, and add their exact function and their entropy to the objective.
  SmallStrata exact;

  /// Sets the fields below, for the statistic equal to `target`.
  void evaluate(const PermutationLaw& law, const Tilt& tilt, double target);

  double objective = 0.0;        ///< K - s.N - t target, which the saddlepoint minimises.
  double noise = 0.0;            ///< The rounding error of the objective.
  double slope = 0.0;            ///< Its derivative in t once s is optimised: tilted mean - target.
  double variance = 0.0;         ///< |K''| / |K''_ss|, the tilted variance given the counts.
  double count_decrement = 0.0;  ///< g' inverse(K''_ss) g, with g the gradient in s.
  std::vector<double> count_step;  ///< inverse(K''_ss) g.
  std::vector<double> regression;  ///< inverse(K''_ss) K''_st.

  /// log |K''_ss| at the last evaluation, less its value at t = 0.
  double log_determinant_ratio(const PermutationLaw& law) const;

 private:
  struct Matrices;

  void add_two_levels(const PermutationLaw& law, const PermutationLaw::Block& block,
                      const Tilt& tilt);
  void add_many_levels(const PermutationLaw& law, const PermutationLaw::Block& block,
                       const Tilt& tilt);

  std::vector<double> hessians_;  ///< K''_ss of each block in turn.
  std::vector<TiltedTerm> table_;
  std::unique_ptr<Matrices> matrices_;
};

/// 1 / sqrt(2 pi v) stands for the probability that a count of variance v has its observed value.
/// Near the edge of the support v can vanish, and this floor keeps that probability at most 1.
inline constexpr double least_count_variance = 1 / two_pi;

/// Added to K''_ss, this bounds the step in s where the Hessian is almost singular, and it vanishes
/// with the gradient, so that convergence stays quadratic.
inline double count_ridge(double gradient, double s) { return gradient / (8 + s) + 1e-13; }

/// The log determinant of one block's K''_ss, with that floor, over its value at t = 0.
double block_log_determinant_ratio(const double* hessian, std::span<const double> sizes,
                                   double subjects);

/// For the K''_ss of a block of more than two levels: the solutions, in place, of the systems whose
/// right sides stand one after another in `sides`.
void solve_counts(std::span<const double> hessian, std::size_t size, std::span<double> sides);

/// The objective at t = 0: the entropy of the labels.
double label_entropy(const PermutationLaw& law);

}  // namespace saddlerank::detail::tail
