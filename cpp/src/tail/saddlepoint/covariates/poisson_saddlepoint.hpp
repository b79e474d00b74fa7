#pragma once

#include "law/covariates/poisson_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// 2 / sqrt(2 pi). With the tilt times the tilted standard deviation held to this, the tail at the
/// end of the support is half the probability of that end.
inline constexpr double least_tilted_spread = 0.7978845608028654;

/// The mid-p by Barndorff-Nielsen's r*.
Tails poisson_tails(const PoissonLaw& law, double threshold);

}  // namespace saddlerank::detail::tail
