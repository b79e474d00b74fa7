#pragma once

#include "law/markers/cumulants.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Cornish and Fisher's (1938) expansion, in the exact permutation cumulants. A scan tries it first
// for every marker with more than two carriers.

/// The tail of a smooth law by the Cornish-Fisher expansion of its quantiles in six cumulants. The
/// error is judged by the last terms, and is infinite where the expansion fails.
TailEstimate cornish_fisher_tail(const LawShape& shape, double observed);

}  // namespace saddlerank::detail::tail
