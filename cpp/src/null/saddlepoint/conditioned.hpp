#pragma once

#include <optional>

#include "null/law/law.hpp"
#include "null/law/pvalue.hpp"

namespace saddlerank::detail {

/// With few events the scores fall in two clusters, and the distribution has a lump for each way of
/// sharing the events among the levels. This sums over those ways, with a saddlepoint within each.
/// It takes a sorted law, and is empty if that has strata, no such gap, or too many lumps.
std::optional<Tails> conditioned_tails(const PermutationLaw& law, double threshold,
                                       double log_rough_tail);

}  // namespace saddlerank::detail
