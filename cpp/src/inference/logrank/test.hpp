#pragma once

#include "null/law/pvalue.hpp"
#include "saddlerank/test.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

TestResult test_cohort(const ScoredCohort& scored, const TestOptions& options);

}  // namespace saddlerank::detail
