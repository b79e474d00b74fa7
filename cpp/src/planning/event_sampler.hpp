#pragma once

#include "layers.hpp"
#include "saddlerank/power.hpp"

namespace saddlerank::detail::planning {

/// The rule by which a trial succeeds: Cox's score statistic for the ratio `null`, over the root of
/// its information, lies outside (low, high). For a null of 1 that is the usual log-rank test.
struct Rejection {
  double null = 1.0;
  double low = 0.0;
  double high = 0.0;
};

struct SimulatedPower {
  double power = 0.0;
  double standard_error = 0.0;
};

/// Simulates trials event by event, so that rare events among many subjects cost little. The seed
/// is fixed. Given a `target`, it stops as soon as the power is clearly above or below that.
SimulatedPower simulated_power(const Design& design, double n, const Rejection& rule,
                               std::optional<double> target = {});

}  // namespace saddlerank::detail::planning
