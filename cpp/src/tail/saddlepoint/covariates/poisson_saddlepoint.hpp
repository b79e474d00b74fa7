#pragma once

#include "law/covariates/poisson_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// The single saddlepoint (Daniels, 1954) of a score whose events are Poisson counts. It checks
// small adjusted p-values against the follow-up, and answers if the conditional saddlepoint fails.

/// The mid-p by Barndorff-Nielsen's r*.
Tails poisson_tails(const PoissonLaw& law, double threshold);

}  // namespace saddlerank::detail::tail
