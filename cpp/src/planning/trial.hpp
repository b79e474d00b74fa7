#pragma once

#include <cmath>
#include <string_view>

#include "layers.hpp"
#include "saddlerank/trial.hpp"

namespace saddlerank::detail::planning {

/// The control group's cumulative hazard at a time.
inline double control_cumulative_hazard(const Trial& trial, double time) {
  return std::pow(trial.control_hazard * time, trial.shape);
}

/// The inverse of that.
inline double control_time(const Trial& trial, double hazard) {
  return (trial.shape == 1 ? hazard : std::pow(hazard, 1 / trial.shape)) / trial.control_hazard;
}

/// Far past any real effect, and near enough to 1 for its products with a hazard to stay finite.
inline constexpr double widest_hazard_ratio = 1e10;

void require_hazard_ratio(double ratio, std::string_view argument = "hazard_ratio");

}  // namespace saddlerank::detail::planning
