#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::route {

/// The default test when entry times change the risk sets, so that labels cannot be permuted: the
/// follow-up saddlepoint, carried over to three or more groups and to any number of doses.
PValue delayed_entry_pvalue(const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::route
