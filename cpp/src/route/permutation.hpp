#pragma once

#include "law/permutation/permutation_law.hpp"
#include "tail/pvalue.hpp"
#include "tail/sampling/tilted_sampling.hpp"

namespace saddlerank::detail::route {

/// For two groups or doses. Where it has to sample, it aims at a standard error of `precision`
/// times the smaller tail.
PValue permutation_pvalue(const LinearStatistic& statistic, const Question& question,
                          double precision = full_precision);

}  // namespace saddlerank::detail::route
