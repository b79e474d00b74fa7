#pragma once

#include "law/covariates/poisson_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// The mid-p by Barndorff-Nielsen's r*.
Tails poisson_tails(const PoissonLaw& law, double threshold);

}  // namespace saddlerank::detail::tail
