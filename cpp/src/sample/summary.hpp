#pragma once

#include "saddlerank/test.hpp"
#include "sample/risk_sets.hpp"

namespace saddlerank::detail {

/// Subjects, observed and expected events and median survival in each level.
GroupSummary summarize(const Cohort& cohort, const RiskSets& risk);

}  // namespace saddlerank::detail
