#pragma once

#include <cmath>

#include "saddlerank/trial.hpp"

namespace saddlerank::detail {

/// The control group's cumulative hazard at a time.
inline double control_cumulative_hazard(const Trial& trial, double time) {
  return std::pow(trial.control_hazard * time, trial.shape);
}

/// The inverse of that.
inline double control_time(const Trial& trial, double hazard) {
  return (trial.shape == 1 ? hazard : std::pow(hazard, 1 / trial.shape)) / trial.control_hazard;
}

void require_hazard_ratio(double ratio);

}  // namespace saddlerank::detail
