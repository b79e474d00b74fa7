#pragma once

#include "null/law/pvalue.hpp"
#include "saddlerank/test.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

TestResult test_cohort(const ScoredCohort& scored, const TestOptions& options);

/// Adds the warning about unequal follow-up, where it is asked for and the method needs it.
void warn_of_unequal_follow_up(const Cohort& cohort, const TestOptions& options,
                               std::vector<Warning>& warnings);

}  // namespace saddlerank::detail
