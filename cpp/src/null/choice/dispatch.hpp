#pragma once

#include "null/law/pvalue.hpp"
#include "sample/scores.hpp"

// Each alternative of Method has an overload null_pvalue(options, data, question), where the data
// are a LinearStatistic if it only permutes labels and otherwise a ScoredCohort. These choose it.

namespace saddlerank::detail {

PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question);
PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question);

/// Whether the method assumes that all groups are censored alike.
bool permutes_labels(const Method& method);

}  // namespace saddlerank::detail
