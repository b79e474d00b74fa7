#pragma once

#include "data/risk_sets.hpp"
#include "saddlerank/test.hpp"

namespace saddlerank::detail::score {

/// Subjects, observed and expected events and median survival in each level.
GroupSummary summarize(const Cohort& cohort, const RiskSets& risk);

}  // namespace saddlerank::detail::score
