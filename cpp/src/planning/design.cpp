#include "planning/design.hpp"

#include "numeric/check.hpp"
#include "numeric/quadrature.hpp"
#include "numeric/special.hpp"
#include "planning/trial.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

/// The share of the subjects who entered at least `time` before the analysis.
double enrolled_share(const Trial& trial, double time) {
  if (time <= trial.followup || trial.accrual == 0) return 1;
  return std::clamp((trial.accrual + trial.followup - time) / trial.accrual, 0.0, 1.0);
}

/// R_k is the integral of u^k exp(-u) G, with u the group's cumulative hazard.
EventMoments trial_event_moments(const Trial& trial, double ratio) {
  const auto density = [&](double u) {
    const double time = control_time(trial, u / ratio);
    return enrolled_share(trial, time) *
           std::exp(-u - trial.dropout[0] * time - trial.koziol_green * u / ratio);
  };
  constexpr double negligible = 45;  // exp(-45) is below the rounding error.
  const double horizon =
      std::min(trial.accrual + trial.followup, negligible / (trial.dropout[0] + 0.0));
  const double kink = ratio * control_cumulative_hazard(trial, trial.followup);
  double high = std::min(ratio * control_cumulative_hazard(trial, horizon),
                         negligible / (1 + trial.koziol_green / ratio));
  // Panels shrink fourfold towards 0, where a Weibull time is not smooth in u.
  constexpr int panels = 28;  // One ends at the kink, and 4^-27 is below the rounding error.
  EventMoments moments;
  for (int panel = 0; panel < panels; ++panel) {
    const double low = kink < high ? std::max(kink, high / 4) : high / 4;
    moments.r0 += integrate(density, low, high);
    moments.r1 += integrate([&](double u) { return u * density(u); }, low, high);
    high = low;
  }
  return moments;
}

/// Section 5's estimate. Each jump is integrated through, which keeps R1 <= R0 <= 1.
EventMoments pilot_event_moments(const std::vector<PilotStep>& steps, double ratio) {
  EventMoments moments;
  double before = 0;
  for (const PilotStep& step : steps) {
    const double jump = ratio * step.cumulative_hazard - before;
    const double at_risk = step.followed * std::exp(-before);
    const double failing = -std::expm1(-jump);
    moments.r0 += at_risk * failing;
    moments.r1 += at_risk * ((1 + before) * failing - jump * std::exp(-jump));
    before += jump;
  }
  return moments;
}

}  // namespace

void check_design(const Design& design) {
  constexpr double rarest_event = 1e-15;  // Even the largest trial would see none.
  constexpr double slack = 1 + 1e-9;      // For the error of the quadrature.
  require_hazard_ratio(design.hazard_ratio);
  require_fraction("allocation", design.allocation);
  for (const EventMoments& group : {design.control, design.treatment}) {
    if (!(group.r0 >= rarest_event && group.r0 <= slack)) {
      reject("trial", "an event probability of " + to_text(group.r0, 3),
             "must give each group a chance of an event between 1e-15 and 1");
    }
    if (!(group.r1 >= 0 && group.r1 <= group.r0 * slack)) {
      reject("trial", "R1 of " + to_text(group.r1), "must have R1 between 0 and R0");
    }
  }
  if (design.trial) check_trial(*design.trial);
  PilotStep last{0, 1};
  for (const PilotStep& step : design.pilot) {
    if (!(step.cumulative_hazard >= last.cumulative_hazard && step.cumulative_hazard < infinity &&
          step.followed <= last.followed && step.followed >= 0)) {
      reject("trial", "a pilot's steps out of order",
             "must have a rising hazard and a falling chance of being followed");
    }
    last = step;
  }
}

void require_source(const Design& design) {
  if (!has_source(design)) {
    reject("trial", "only R0 and R1", "must have its survival and censoring: make the design anew");
  }
}

EventMoments event_moments(const Design& design, double ratio) {
  return design.trial ? trial_event_moments(*design.trial, ratio)
                      : pilot_event_moments(design.pilot, ratio);
}

double chance_followed(const Design& design, double hazard) {
  if (!design.trial) {
    const auto step =
        std::ranges::lower_bound(design.pilot, hazard, {}, &PilotStep::cumulative_hazard);
    return step == design.pilot.end() ? 0 : step->followed;
  }
  const Trial& trial = *design.trial;
  const double time = control_time(trial, hazard);
  if (time > trial.accrual + trial.followup) return 0;
  const double loss =
      (trial.dropout[0] > 0 ? trial.dropout[0] * time : 0) + trial.koziol_green * hazard;
  return enrolled_share(trial, time) * (loss > 0 ? std::exp(-loss) : 1);
}

}  // namespace detail::planning

Design trial_design(const Trial& trial) {
  using namespace detail::planning;
  check_trial(trial);
  if (!trial.change_times.empty()) {
    reject("hazard_ratio", "changing over time",
           "must be constant for the power formulas; use simulate");
  }
  if (trial.dropout[0] != trial.dropout[1]) {
    reject("dropout", "different in the two groups",
           "must be equal for the power formulas; use simulate");
  }
  const double ratio = trial.hazard_ratio.front();
  return {ratio, trial.allocation, trial_event_moments(trial, 1), trial_event_moments(trial, ratio),
          trial};
}

}  // namespace saddlerank
