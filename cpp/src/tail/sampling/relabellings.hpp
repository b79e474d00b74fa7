#pragma once

#include <cstdint>
#include <vector>

#include "law/permutation/permutation_law.hpp"

namespace saddlerank::detail::tail {

/// The statistic under every assignment of the labels. The caller sees that they are few.
std::vector<double> every_relabelling(const PermutationLaw& law);

/// The statistic under `count` random assignments.
std::vector<double> random_relabellings(const PermutationLaw& law, std::size_t count,
                                        std::uint64_t seed);

}  // namespace saddlerank::detail::tail
