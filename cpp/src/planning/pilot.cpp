#include "inference/cox/cox_score.hpp"

#include "numeric/check.hpp"
#include "planning/design.hpp"
#include "planning/trial.hpp"
#include "route/support.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

/// Breslow's cumulative hazard, and the Kaplan-Meier estimate of the censoring distribution.
std::vector<PilotStep> pilot_steps(const Cohort& cohort, const RiskSets& risk, double ratio) {
  std::vector<PilotStep> steps(risk.size());
  for_each_risk_set(cohort, risk, [&](std::size_t row, auto at_risk, auto) {
    steps[row].cumulative_hazard = risk.events[row] / (at_risk[0] + ratio * at_risk[1]);
  });
  // Between two event times the risk set shrinks only by censoring.
  double followed = 1;
  double left = cohort.subjects();
  for (std::size_t row = 0; row < risk.size(); ++row) {
    steps[row].followed = followed *= risk.at_risk[row] / left;
    left = risk.at_risk[row] - risk.events[row];
    if (row > 0) steps[row].cumulative_hazard += steps[row - 1].cumulative_hazard;
  }
  return steps;
}

}  // namespace
}  // namespace detail::planning

Design pilot_design(const Sample& sample, std::span<const int> group,
                    std::optional<double> hazard_ratio, std::optional<double> allocation) {
  using namespace detail::planning;
  if (hazard_ratio) require_hazard_ratio(*hazard_ratio);
  if (allocation) require_fraction("allocation", *allocation);
  const Cohort cohort = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  require_supported(Request(Feature::pilot, sample, {}).with(cohort));
  const RiskSets risk(cohort);
  const std::optional<double> estimate = CoxModel(cohort, risk).estimate();
  if (!estimate || std::isinf(*estimate)) {
    reject("event", "too few events",
           "each group of a pilot study needs an event while the other is at risk");
  }
  const double fitted = std::exp(*estimate);

  Design design{hazard_ratio.value_or(fitted),
                allocation.value_or(cohort.level_sizes()[1] / cohort.subjects())};
  design.pilot = pilot_steps(cohort, risk, fitted);
  design.control = event_moments(design, 1);
  design.treatment = event_moments(design, design.hazard_ratio);
  return design;
}

}  // namespace saddlerank
