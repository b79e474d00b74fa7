#pragma once

#include <optional>

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// The exact tails, in linear time, of a sorted law without strata whose smaller group has one or
/// two subjects. Empty for any other law.
std::optional<Tails> count_small_group(const PermutationLaw& law, double threshold, bool mid_p);

}  // namespace saddlerank::detail::tail
