#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// Each death censors one random survivor of the other group, and then the labels are permuted.
/// The seed fixes who is censored, in the same way at every shift of an interval.
PValue null_pvalue(const ArtificialCensoring& method, const ScoredCohort& scored,
                   const Question& question);

}  // namespace saddlerank::detail::tail
