#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Permutes the deaths, and imputes what each group's own follow-up would have shown of them. It
// runs when asked for.

/// Section 2.2 of Heinze, Gnant and Schemper (2003). A subject gets the same random numbers at
/// every shift of an interval.
PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::tail
