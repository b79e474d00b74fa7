#pragma once

#include "tail/sampling/groups/tilted_tail.hpp"

namespace saddlerank::detail::tail {

/// The same tail by sequential Monte Carlo: populations of permutations are pulled outward step by
/// step. It is slower than tilting, but needs no knowledge of where the tail lies. Each population
/// gives an unbiased estimate, and their spread gives the standard error.
GroupTail annealed_tail(const GroupLaw& law, const GroupGoal& goal);

}  // namespace saddlerank::detail::tail
