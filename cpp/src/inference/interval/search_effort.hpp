#pragma once

#include "inference/interval/shifted_test.hpp"
#include "inference/interval/step_search.hpp"

namespace saddlerank::detail::inference {

// How hard the search for a limit looks beyond the first crossing that it finds.
// benchmarks/validation/validate_intervals.py compares the limits that these choices give with
// those of a sweep of every step.

/// With this much information, 36 events in balanced groups, a crossing changes the null law far
/// less than the statistic, and the p-value follows the statistic.
inline constexpr double ample_information = 9;

/// For a function that crosses its level once.
inline constexpr StepSearch::Effort first_crossing{.growth = 8, .rising = true};

StepSearch::Effort effort_for_estimate(const ShiftProblem& problem);
StepSearch::Effort effort_for(const ShiftProblem& problem, const Method& method,
                              double information);

}  // namespace saddlerank::detail::inference
