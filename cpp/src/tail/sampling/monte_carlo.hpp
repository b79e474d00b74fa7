#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// The share of random permutations that are as extreme as the sample (Dwass, 1957). It runs when
// asked for.

PValue null_pvalue(const MonteCarlo& method, const LinearStatistic& statistic,
                   const Question& question);

}  // namespace saddlerank::detail::tail
