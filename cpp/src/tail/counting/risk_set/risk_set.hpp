#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

/// Section 2.1.2 of Heinze, Gnant and Schemper (2003): given its margins, each risk table is an
/// independent hypergeometric draw.
PValue null_pvalue(const RiskSet& method, const ScoredCohort& scored, const Question& question);

constexpr Traits traits(const RiskSet&) {
  return {.name = "risk-set", .sees_censoring_order = true};
}

}  // namespace saddlerank::detail
