#pragma once

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {

// The double saddlepoint as Abd-Elfattah and Butler (2007, 2009) give it: Skovgaard's (1987) roots
// in the formula of Lugannani and Rice (1980). It runs when asked for, and in the default's
// intervals over many doses.

/// The exact tails at a threshold on or beyond an end of the support; empty inside it.
std::optional<Tails> tails_at_edge(const PermutationLaw& law, const Support& support,
                                   double threshold, bool mid_p);

/// Skovgaard's approximation to the mid-p: (4) of the two-sample paper. Where the formula has no
/// meaning, at the edge of the support and next to it, the few labellings are counted instead.
class Skovgaard {
 public:
  /// With `warm`, Newton's method starts from the previous call's solution.
  Tails tails(const PermutationLaw& law, double threshold, bool warm = false);

 private:
  /// By the formula. The flag says whether the tilted law is too narrow for it.
  std::pair<Tails, bool> formula(const PermutationLaw& law, double threshold, bool warm);

  TiltSolver solver_;
};

PValue null_pvalue(const Saddlepoint&, const LinearStatistic& statistic, const Question& question);

}  // namespace saddlerank::detail::tail
