#pragma once

#include "null/law/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// Section 2.2 of Heinze, Gnant and Schemper (2003). A subject gets the same random numbers at
/// every shift of an interval.
PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail
