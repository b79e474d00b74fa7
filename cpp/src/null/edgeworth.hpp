#pragma once

#include "null/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Edgeworth& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail
