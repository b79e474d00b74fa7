#pragma once

#include <optional>

#include "law/groups/group_law.hpp"

namespace saddlerank::detail::tail {

// Counts the permutations of three or more groups whose quadratic form is as large as the observed
// one, by branch and bound. It is chosen first where it is sure to be quick, and tried again before
// sampling.

/// The log of a bound on the steps of Budget that `counted_tail` needs.
double log_counting_work(const GroupLaw& law);

/// The exact tail, with `tie_share` of the observed value's probability. It goes through the ways
/// to share out each class of tied scores, and with few groups skips those that cannot reach the
/// observed value, so a far tail is quick in any sample. Empty after `most_work` steps of Budget.
std::optional<GroupTail> counted_tail(const GroupLaw& law, double tie_share, double most_work);

/// The exact tail for any number of groups, if without strata they follow one another in the order
/// that gives the largest form. Otherwise empty.
std::optional<GroupTail> tail_at_maximum(const GroupLaw& law, double tie_share);

}  // namespace saddlerank::detail::tail
