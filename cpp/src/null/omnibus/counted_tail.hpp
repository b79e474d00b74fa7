#pragma once

#include <optional>

#include "null/omnibus/group_law.hpp"

namespace saddlerank::detail {

/// The log of a bound on the steps of Budget that `counted_tail` needs.
double log_counting_work(const GroupLaw& law);

/// The exact tail, with `tie_share` of the observed value's probability. It goes through the ways
/// to share out each class of tied scores, and with few groups skips those that cannot reach the
/// observed value, so a far tail is quick in any sample. Empty after `most_work` steps of Budget.
std::optional<GroupTail> counted_tail(const GroupLaw& law, double tie_share, double most_work);

}  // namespace saddlerank::detail
