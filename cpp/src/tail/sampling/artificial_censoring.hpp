#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Jennrich's (1984) test, which makes the follow-up equal by discarding some. It runs when asked
// for.

/// Each death censors one random survivor of the other group, and then the labels are permuted.
/// The seed fixes who is censored, in the same way at every shift of an interval.
PValue null_pvalue(const ArtificialCensoring& method, const ScoredCohort& scored,
                   const Question& question);

}  // namespace saddlerank::detail::tail
