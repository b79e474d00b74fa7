#pragma once

#include <optional>

#include "law/permutation/permutation_law.hpp"
#include "tail/budget.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Counts the permutations by Mehta and Patel's (1983) network algorithm, run from both ends. The
// default counts where that is foreseen to be quick, or where the integral does not converge;
// "exact" counts whatever fits its budget.

/// The exact tails of a sorted law, by a network algorithm that meets in the middle. Equal partial
/// sums are merged, and those whose side of the threshold is already certain are set aside. Gives
/// up, empty, before any stage that would pass the budget.
std::optional<Tails> count_tails(const PermutationLaw& law, double threshold, bool mid_p,
                                 const Budget& budget);

/// Whether `count_tails` is sure to finish at every threshold. It often finishes without that.
bool surely_countable(const PermutationLaw& law, const Budget& budget);

}  // namespace saddlerank::detail::tail
