#pragma once

#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "law/tilted_term.hpp"

// The double saddlepoint conditions on the sizes of a stratum's levels by Stirling's formula. In a
// matched pair that doubles the tilt, and over many small strata the errors add up. Such strata
// enter the cumulant generating function exactly instead, as in a single saddlepoint.

namespace saddlerank::detail::tail {

/// Which blocks of a law enter exactly. By default, none.
class SmallStrata {
 public:
  SmallStrata() = default;
  /// Those whose errors would matter as far out as this threshold.
  SmallStrata(const PermutationLaw& law, double threshold);

  bool any() const { return most_subjects_ > 0; }
  bool has(const PermutationLaw& law, const PermutationLaw::Block& block) const;

 private:
  double most_subjects_ = 0;
};

/// A small block's part of the statistic, by a recursion over the ways to have filled its levels in
/// part. `table` is working memory.
TiltedTerm tilt_small_stratum(const PermutationLaw& law, const PermutationLaw::Block& block,
                              double t, std::vector<TiltedTerm>& table);

}  // namespace saddlerank::detail::tail
