#include "planning/trial_sampler.hpp"

#include <algorithm>

#include "numeric/parallel.hpp"
#include "planning/trial.hpp"

namespace saddlerank::detail::planning {
namespace {

constexpr std::size_t subjects_between_checks = 65'536;  // A few milliseconds.

double unit_exponential(Random& random) { return -std::log(random.uniform()); }

}  // namespace

TrialSampler::TrialSampler(const Trial& trial, std::size_t n, std::optional<std::size_t> treated)
    : time(n),
      event(n),
      group(n),
      trial_(trial),
      treated_(treated),
      control_at_start_{0.0},
      treatment_at_start_{0.0} {
  for (std::size_t period = 0; period < trial.change_times.size(); ++period) {
    const double control = control_cumulative_hazard(trial, trial.change_times[period]);
    if (std::isinf(control)) break;  // Nobody lives to see this change.
    treatment_at_start_.push_back(treatment_at_start_.back() +
                                  trial.hazard_ratio[period] *
                                      (control - control_at_start_.back()));
    control_at_start_.push_back(control);
  }
}

double TrialSampler::control_equivalent(double hazard) const {
  const auto period = static_cast<std::size_t>(
      std::upper_bound(treatment_at_start_.begin() + 1, treatment_at_start_.end(), hazard) -
      treatment_at_start_.begin() - 1);
  return control_at_start_[period] +
         (hazard - treatment_at_start_[period]) / trial_.hazard_ratio[period];
}

double TrialSampler::censoring_time(Random& random, int arm) const {
  double limit = trial_.followup;
  if (trial_.accrual > 0) limit += trial_.accrual * random.uniform();
  if (trial_.dropout[0] + trial_.dropout[1] > 0) {
    const double exposure = unit_exponential(random);
    if (trial_.dropout[arm] > 0) limit = std::min(limit, exposure / trial_.dropout[arm]);
  }
  if (trial_.koziol_green > 0) {
    limit = std::min(limit, control_time(trial_, unit_exponential(random) / trial_.koziol_green));
  }
  return limit;
}

void TrialSampler::draw(Random& random) {
  for (std::size_t i = 0; i < time.size(); ++i) {
    if ((i + 1) % subjects_between_checks == 0) checkpoint();
    const bool treated = treated_ ? i < *treated_ : random.uniform() < trial_.allocation;
    const double hazard = unit_exponential(random);
    // Working out both and indexing spares a branch that cannot be predicted.
    const std::array<double, 2> as_control{hazard, control_equivalent(hazard)};
    const double failure = control_time(trial_, as_control[treated]);
    const double limit = censoring_time(random, treated);
    group[i] = treated;
    event[i] = failure <= limit;
    time[i] = std::min(failure, limit);
  }
}

}  // namespace saddlerank::detail::planning
