#pragma once

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"
#include "tail/sampling/tilted_sampling.hpp"

namespace saddlerank::detail::route {

/// The tails by the quickest route that gets close, which may sort the law. `log_tie` is the log
/// of a lower bound on the probability of the law's observed value.
Tails permutation_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p);

/// For two groups or doses. Where it has to sample, it aims at a standard error of `precision`
/// times the smaller tail.
PValue permutation_pvalue(const LinearStatistic& statistic, const Question& question,
                          double precision = full_precision);

}  // namespace saddlerank::detail::route
