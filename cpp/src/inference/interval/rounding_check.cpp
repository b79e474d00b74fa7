#include "inference/interval/rounding_check.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail::inference {
namespace {

// With more distinct points than this for each subject, the times are not on a coarse grid.
constexpr double coarse_share = 0.75;
// In standard errors. Past this, coverage falls below 94% in validate_error_rates.py.
constexpr double harmless_rounding = 0.35;

}  // namespace

bool may_be_rounded(const ShiftProblem& problem) {
  return std::holds_alternative<Auto>(problem.options.method) &&
         static_cast<double>(problem.model.points()) <=
             coarse_share * problem.unshifted.cohort.subjects();
}

std::optional<Warning> check_rounding(const ShiftProblem& problem, double estimate) {
  if (!may_be_rounded(problem)) return std::nullopt;
  const Cohort& cohort = problem.unshifted.cohort;
  double unit = infinity;
  std::vector<double> events(cohort.levels()), log_sum(cohort.levels());
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    if (i > 0 && cohort.time[i] > cohort.time[i - 1])
      unit = std::min(unit, cohort.time[i] - cohort.time[i - 1]);
    if (cohort.event[i] == 0) continue;
    events[cohort.level[i]] += cohort.count_of(i);
    log_sum[cohort.level[i]] += cohort.count_of(i) * std::log(cohort.time[i] - problem.origin);
  }
  double log_shortest = infinity;
  for (std::size_t l = 0; l < events.size(); ++l) {
    if (events[l] > 0) log_shortest = std::min(log_shortest, log_sum[l] / events[l]);
  }
  // A unit is a larger part of the shorter times, and it is the difference that biases the shift.
  // Rounding can hide a small shift altogether, so the estimate is given a standard error.
  const double range = cohort.dose.back();
  const double bias = unit / std::exp(log_shortest) *
                      -std::expm1(-(std::abs(estimate) + problem.model.standard_error()) * range) /
                      range;
  if (!(std::isfinite(bias) && std::isfinite(estimate) &&
        bias > harmless_rounding * problem.model.standard_error()))
    return std::nullopt;
  return doubt(
      Warning::Kind::approximation, "rounded-times",
      "The times come in steps of " + to_text(unit, 3) +
          ", which is coarse beside the shorter ones. If they were rounded, the time ratio is "
          "biased and its interval may cover too seldom; a test and the hazard ratio are not "
          "affected in this way.");
}

}  // namespace saddlerank::detail::inference
