#pragma once

#include <optional>
#include <span>

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Counts the labellings, in linear time, where only one or two subjects differ from the commonest
// level of their strata. Every ladder tries it first.

/// One such subject, who may take any score of its stratum.
struct Carrier {
  std::span<const double> scores;  ///< Rising, if there are two carriers.
  std::span<const double> counts;  ///< Of each score; empty if all are 1.
  double dose;
};

/// The exact tails of the carriers' sum of dose times score. Those of one stratum view the same
/// scores. Sums within `tolerance` are equal. Empty if the threshold was `observed`, and rounding
/// has hidden it.
std::optional<Tails> count_carriers(std::span<const Carrier> carriers, double threshold,
                                    double tolerance, bool mid_p, bool observed = false);

/// The same for a sorted law of two groups without strata. Empty for any other.
std::optional<Tails> count_small_group(const PermutationLaw& law, double threshold, bool mid_p);

}  // namespace saddlerank::detail::tail
