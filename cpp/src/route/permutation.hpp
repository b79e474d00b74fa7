#pragma once

#include "law/permutation/permutation_law.hpp"
#include "route/methods.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

/// The tails by the quickest method that gets close, which may sort the law. `log_tie` is the log
/// of a lower bound on the probability of the law's observed value.
Tails automatic_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p);

/// For two groups or doses. Where it has to sample, it aims at a standard error of `precision`
/// times the smaller tail.
PValue automatic_pvalue(const LinearStatistic& statistic, const Question& question,
                        double precision);

PValue null_pvalue(const Permutation& method, const LinearStatistic& statistic,
                   const Question& question);
PValue null_pvalue(const Auto& method, const LinearStatistic& statistic, const Question& question);
PValue null_pvalue(const Auto& method, const ScoredCohort& scored, const Question& question);

constexpr Traits traits(const Permutation&) {
  return {.name = "permutation",
          .equal_follow_up = Traits::EqualFollowUp::always,
          .follows_permutations = true,
          .inverted_quickly = true};
}

constexpr Traits traits(const Auto&) {
  return {.name = "auto",
          .equal_follow_up = Traits::EqualFollowUp::always,
          .follows_permutations = true,
          .inverted_quickly = true,
          .takes_entry = true};
}

}  // namespace saddlerank::detail
