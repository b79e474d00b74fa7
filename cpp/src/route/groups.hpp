#pragma once

#include <optional>

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

// The permutation test of three or more unordered groups. docs/groups.md derives its methods.

namespace saddlerank::detail::route {

/// By the quickest method that gets close, at any depth. The same data give the same result.
PValue omnibus_pvalue(const LinearStatistic& statistic, const Question& question);

/// By counting. Empty if that would take more than `most_work` steps of Budget.
std::optional<PValue> counted_omnibus(const LinearStatistic& statistic, const Question& question,
                                      double most_work);

}  // namespace saddlerank::detail::route
