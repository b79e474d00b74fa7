#include "inference/cox/cox_score.hpp"
#include "numeric/check.hpp"
#include "planning/trial.hpp"
#include "saddlerank/power.hpp"

namespace saddlerank {
namespace detail {
namespace {

struct PilotStep {
  double hazard;    ///< The jump of Breslow's estimate of the control group's cumulative hazard.
  double followed;  ///< The Kaplan-Meier estimate of the censoring distribution just before it.
};

std::vector<PilotStep> pilot_steps(const Cohort& cohort, const RiskSets& risk, double ratio) {
  std::vector<PilotStep> steps(risk.size());
  for_each_risk_set(cohort, risk, [&](std::size_t row, auto at_risk, auto) {
    steps[row].hazard = risk.events[row] / (at_risk[0] + ratio * at_risk[1]);
  });
  // Between two event times the risk set shrinks only by censoring.
  double followed = 1;
  auto left = static_cast<double>(cohort.size());
  for (std::size_t row = 0; row < risk.size(); ++row) {
    steps[row].followed = followed *= risk.at_risk[row] / left;
    left = risk.at_risk[row] - risk.events[row];
  }
  return steps;
}

/// Section 5's estimate. Each jump is integrated through, which keeps R1 <= R0 <= 1.
EventMoments pilot_event_moments(const std::vector<PilotStep>& steps, double ratio) {
  EventMoments moments;
  double before = 0;
  for (const PilotStep& step : steps) {
    const double jump = ratio * step.hazard;
    const double at_risk = step.followed * std::exp(-before);
    const double failing = -std::expm1(-jump);
    moments.r0 += at_risk * failing;
    moments.r1 += at_risk * ((1 + before) * failing - jump * std::exp(-jump));
    before += jump;
  }
  return moments;
}

}  // namespace
}  // namespace detail

Design pilot_design(const Sample& sample, std::span<const int> group,
                    std::optional<double> hazard_ratio, std::optional<double> allocation) {
  using namespace detail;
  if (hazard_ratio) require_hazard_ratio(*hazard_ratio);
  if (allocation) require_fraction("allocation", *allocation);
  if (!sample.strata.empty()) reject("strata", "given", "a pilot study takes no strata");
  if (!sample.entry.empty()) reject("entry", "given", "a pilot study takes no delayed entry");
  const Levels levels = Levels::of_groups(group, sample.time.size());
  if (!levels.ordered) {
    reject("group", std::to_string(levels.value.size()) + " groups", "must hold two groups");
  }
  const Cohort cohort = make_cohort(sample, levels);
  RiskSets risk;
  risk.count(cohort);
  const std::optional<double> estimate = CoxModel(cohort, risk).estimate();
  if (!estimate || std::isinf(*estimate)) {
    reject("event", "too few events",
           "each group of a pilot study needs an event while the other is at risk");
  }
  const double fitted = std::exp(*estimate);
  const double ratio = hazard_ratio.value_or(fitted);
  const std::vector<PilotStep> steps = pilot_steps(cohort, risk, fitted);
  const auto treated = static_cast<double>(std::ranges::count(cohort.level, 1));
  return {ratio, allocation.value_or(treated / static_cast<double>(cohort.size())),
          pilot_event_moments(steps, 1), pilot_event_moments(steps, ratio)};
}

}  // namespace saddlerank
