#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const MonteCarlo& method, const LinearStatistic& statistic,
                   const Question& question);

constexpr Traits traits(const MonteCarlo&) {
  return {.name = "monte-carlo", .equal_follow_up = Traits::EqualFollowUp::always, .random = true};
}

}  // namespace saddlerank::detail
