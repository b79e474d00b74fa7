#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// Section 2.2 of Heinze, Gnant and Schemper (2003). A subject gets the same random numbers at
/// every shift of an interval.
PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::tail
