#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Exact& method, const LinearStatistic& statistic, const Question& question);

constexpr Traits traits(const Exact&) {
  return {.name = "exact",
          .equal_follow_up = Traits::EqualFollowUp::always,
          .follows_permutations = true};
}

}  // namespace saddlerank::detail
