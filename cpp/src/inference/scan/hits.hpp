#pragma once

#include "inference/scan/study.hpp"

namespace saddlerank::detail::inference {

/// Adds what costs too much to compute for every marker. `values` are in the cohort's order.
void describe_hit(const Study& study, std::span<const double> values, MarkerTest& test);

/// Sets a hit's follow-up p-value, and flags the hit if that does not bear it out.
void note_follow_up(double log_follow_up_p, MarkerTest& test);

}  // namespace saddlerank::detail::inference
