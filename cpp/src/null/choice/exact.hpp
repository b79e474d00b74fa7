#pragma once

#include "null/law/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Exact& method, const LinearStatistic& statistic, const Question& question);

}  // namespace saddlerank::detail
