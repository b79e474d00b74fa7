#pragma once

#include "law/groups/group_law.hpp"

namespace saddlerank::detail::tail {

// Importance sampling for three or more groups, from a mixture of exponential tilts. The default
// chooses it where no formula holds and counting is out of reach.

/// What is asked of a sampler.
struct GroupGoal {
  double tie_share;       ///< Of the observed value's probability: a half for the mid-p, or 1.
  double relative_error;  ///< It stops at this standard error,
  double most_work;       ///< or after about this many nanoseconds' work.
  bool impatient = true;  ///< It gives up as soon as the error is seen to be out of reach.
};

/// How the tilts' directions are drawn: by ClusteredDirections or by ProductDirections.
enum class Proposal { clustered, product };
/// Beyond it the groups can fall in too many orders for each to have a cluster.
inline constexpr std::size_t most_clustered_df = 5;

/// By Allocator or by NormalTotals.
enum class Draws { permuted, normal };

/// P(Q beyond the observed value) by importance sampling. Tilts t are drawn over a sphere and a
/// permutation under each. The mean of exp(t'T) over the sphere depends on Q alone, so dividing by
/// it gives an unbiased estimate. Its seed is fixed.
GroupTail tilted_tail(const GroupLaw& law, const GroupGoal& goal, Proposal proposal,
                      Draws draws = Draws::permuted);

}  // namespace saddlerank::detail::tail
