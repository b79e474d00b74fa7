#pragma once

#include "null/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Auto& method, const LinearStatistic& statistic, const Question& question);

}  // namespace saddlerank::detail
