#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

/// Section 2.2 of Heinze, Gnant and Schemper (2003). A subject gets the same random numbers at
/// every shift of an interval.
PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question);

constexpr Traits traits(const FollowUp&) {
  return {.name = "follow-up", .random = true, .sees_censoring_order = true};
}

}  // namespace saddlerank::detail
