#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// The exact test given the risk sets: counted where that is quick, and otherwise bounded on a grid.
// It runs when asked for.

/// Section 2.1.2 of Heinze, Gnant and Schemper (2003): given its margins, each risk table is an
/// independent hypergeometric draw.
PValue null_pvalue(const RiskSet& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::tail
