#pragma once

#include <cstdint>
#include <optional>

#include "planning/event_sampler.hpp"
#include "saddlerank/power.hpp"

// What the questions of planning share: their checks, the test, and the choice of a method.

namespace saddlerank::detail::planning {

/// Far beyond any trial, and far below 2^53, so that sizes are exact as doubles.
inline constexpr double largest_planned_size = 1e12;

double planned_size(std::int64_t n);
void require_target_power(double target, const PowerOptions& options);

Rejection rejection_rule(const PowerOptions& options);
/// The size of the rule's finite limits, with its sign if the level is above a half.
inline double critical_size(const Rejection& rule) { return std::min(-rule.low, rule.high); }

/// Of a checked design. With a `target`, only the side of it on which the power lies need be right.
PowerResult power_at(const Design& design, double n, const PowerOptions& options,
                     std::optional<double> target = {});

}  // namespace saddlerank::detail::planning
