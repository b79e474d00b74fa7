#pragma once

#include <array>
#include <vector>

namespace saddlerank {

/// A two-group trial. All times share one unit, and all rates are per that unit.
struct Trial {
  /// Control survival is exp(-(control_hazard t)^shape).
  double control_hazard = 0.0;
  /// Treatment over control: one value, or one for each period that `change_times` mark off.
  std::vector<double> hazard_ratio;
  double accrual = 0.0;                ///< Subjects enter uniformly over this time.
  double followup = 0.0;               ///< From the last entry to the analysis. It may be infinite.
  double allocation = 0.5;             ///< The share of subjects who get the treatment.
  std::array<double, 2> dropout = {};  ///< The hazard of loss under control and treatment.
  double koziol_green = 0.0;           ///< Further loss, at this multiple of the control hazard.
  double shape = 1.0;                  ///< Weibull's; 1 is exponential survival.
  std::vector<double> change_times = {};  ///< Since a subject's entry, rising.
};

/// Throws InvalidArgument for the first fault in the trial.
void check_trial(const Trial& trial);

/// The `control_hazard` under which this proportion survives to `time`.
double hazard_from_survival(double proportion, double time, double shape = 1.0);
/// The `control_hazard` with this median survival.
double hazard_from_median(double median, double shape = 1.0);

}  // namespace saddlerank
