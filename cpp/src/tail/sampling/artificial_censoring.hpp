#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

/// Each death censors one random survivor of the other group, and then the labels are permuted.
/// The seed fixes who is censored, in the same way at every shift of an interval.
PValue null_pvalue(const ArtificialCensoring& method, const ScoredCohort& scored,
                   const Question& question);

constexpr Traits traits(const ArtificialCensoring&) {
  return {.name = "artificial-censoring",
          .random = true,
          .sees_censoring_order = true,
          .takes_unordered_groups = false};
}

}  // namespace saddlerank::detail
