#pragma once

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Sequential importance sampling of permutations, as Chen, Diaconis, Holmes and Liu (2005) sample
// tables, under the saddlepoint's tilt. It is the default's last route for two groups or doses, met
// with many doses and few events.

/// What a test aims at. It puts an error of 1% over three standard errors away.
inline constexpr double full_precision = 0.003;

/// The tails of a sorted law at a threshold inside its support, by importance sampling with a fixed
/// seed. It serves any number of levels, with modes or without, and at any depth. Empty if
/// no draw reaches the threshold. It aims at a standard error of `precision` times the smaller
/// tail.
std::optional<Tails> sampled_tails(const PermutationLaw& law, double threshold, bool mid_p,
                                   double precision);

}  // namespace saddlerank::detail::tail
