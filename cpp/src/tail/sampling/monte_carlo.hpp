#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

PValue null_pvalue(const MonteCarlo& method, const LinearStatistic& statistic,
                   const Question& question);

}  // namespace saddlerank::detail::tail
