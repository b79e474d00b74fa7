#pragma once

#include <optional>

#include "null/law/pvalue.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// Three or more unordered groups, over all permutations, with the permutation covariance in the
/// form. Empty if that would take more than `most_work` steps.
std::optional<PValue> enumerated_omnibus(const LinearStatistic& statistic, const Question& question,
                                         double most_work);

}  // namespace saddlerank::detail
