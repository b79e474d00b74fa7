#pragma once

#include "tail/sampling/groups/tilted_tail.hpp"

namespace saddlerank::detail::tail {

// A sequential Monte Carlo sampler (Del Moral, Doucet and Jasra, 2006). It runs only where
// importance sampling falls short of its aim, as with many groups of unlike sizes far in the tail.

/// The same tail by sequential Monte Carlo: populations of permutations are pulled outward step by
/// step. It is slower than tilting, but needs no knowledge of where the tail lies. Each population
/// gives an unbiased estimate, and their spread gives the standard error.
GroupTail annealed_tail(const GroupLaw& law, const GroupGoal& goal);

}  // namespace saddlerank::detail::tail
