#pragma once

#include "null/law/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// Section 2.1.2 of Heinze, Gnant and Schemper (2003): given its margins, each risk table is an
/// independent hypergeometric draw.
PValue null_pvalue(const RiskSet& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail
