#pragma once

#include "saddlerank/test.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

TestResult test_cohort(const ScoredCohort& scored, const TestOptions& options);

}  // namespace saddlerank::detail
