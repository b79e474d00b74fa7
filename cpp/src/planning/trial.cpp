#include "planning/trial.hpp"

#include "numeric/check.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

// Within these factors of 1, every simulated time is finite.
constexpr double widest_shape = 10;
constexpr double widest_time_scale = 1e100;

void require_weibull_shape(double shape) {
  if (!(shape >= 1 / widest_shape && shape <= widest_shape)) {
    reject("shape", shape, "must lie between 0.1 and 10");
  }
}

void require_time_scale(std::string_view argument, double value) {
  require_positive(argument, value);
  if (value < 1 / widest_time_scale || value > widest_time_scale) {
    reject(argument, value, "must lie between 1e-100 and 1e100");
  }
}

void check_periods(const Trial& trial) {
  if (trial.hazard_ratio.size() != trial.change_times.size() + 1) {
    reject("hazard_ratio", std::to_string(trial.hazard_ratio.size()) + " values",
           "must hold one value more than the " + std::to_string(trial.change_times.size()) +
               " of change_times");
  }
  for (const double ratio : trial.hazard_ratio) require_hazard_ratio(ratio);
  double previous = 0;
  for (const double time : trial.change_times) {
    if (!(time > previous && std::isfinite(time))) {
      reject("change_times", time, "must be positive, finite and rising");
    }
    previous = time;
  }
}

}  // namespace

void require_hazard_ratio(double ratio, std::string_view argument) {
  if (!(ratio >= 1 / widest_hazard_ratio && ratio <= widest_hazard_ratio)) {
    reject(argument, ratio, "must be positive, between 1e-10 and 1e10");
  }
}

}  // namespace detail::planning

using namespace detail::planning;

void check_trial(const Trial& trial) {
  require_weibull_shape(trial.shape);
  require_time_scale("control_hazard", trial.control_hazard);
  check_periods(trial);
  require_non_negative("accrual", trial.accrual);
  if (!(trial.followup >= 0)) reject("followup", trial.followup, "must not be negative");
  if (trial.accrual + trial.followup == 0) {
    reject("followup", trial.followup, "must be positive when accrual is 0");
  }
  require_fraction("allocation", trial.allocation);
  for (const double rate : trial.dropout) require_non_negative("dropout", rate);
  require_non_negative("koziol_green", trial.koziol_green);
}

double hazard_from_survival(double proportion, double time, double shape) {
  require_weibull_shape(shape);
  require_fraction("control_survival", proportion);
  require_time_scale("at_time", time);
  return std::pow(-std::log(proportion), 1 / shape) / time;
}

double hazard_from_median(double median, double shape) {
  require_time_scale("control_median", median);
  return hazard_from_survival(0.5, median, shape);
}

}  // namespace saddlerank
