#pragma once

#include "inference/scan/study.hpp"

namespace saddlerank::detail {

/// Adds what costs too much to compute for every marker. `values` are in the cohort's order.
void describe_hit(const Study& study, std::span<const double> values, MarkerTest& test);

}  // namespace saddlerank::detail
