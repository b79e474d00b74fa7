#pragma once

#include "null/law/law.hpp"
#include "null/law/pvalue.hpp"

namespace saddlerank::detail {

/// The tails of a sorted law at a threshold inside its support, by importance sampling with a fixed
/// seed. It serves any number of levels, with lumps or without, and at any depth.
Tails sampled_tails(const PermutationLaw& law, double threshold, bool mid_p);

}  // namespace saddlerank::detail
