#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::route {

/// By counting or, for two groups past its reach, with guaranteed bounds. Throws BudgetError.
PValue exact_pvalue(const Exact& method, const LinearStatistic& statistic,
                    const Question& question);

}  // namespace saddlerank::detail::route
