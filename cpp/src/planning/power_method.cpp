#include "planning/power_method.hpp"

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"
#include "planning/local_law.hpp"
#include "planning/trial.hpp"

namespace saddlerank::detail {
namespace {

// A trial takes about 0.1 microseconds an event, so these are seconds and minutes of simulation.
constexpr double most_events_unasked = 2000;
constexpr double most_simulated_events = 1e5;

// Simulated over risks and allocations, the mixture overstated a power of 0.9 by about
// 0.02 log(ratio)^2, and one of 0.5 by twice that: up to here, a ratio of 0.58, by 0.006 and 0.012.
constexpr double largest_accurate_log_ratio = 0.55;

bool mixture_is_accurate(const Design& design, double n, double null) {
  for (const double ratio : {design.hazard_ratio, null, design.hazard_ratio / null}) {
    if (std::abs(std::log(ratio)) > largest_accurate_log_ratio) return false;
  }
  return !logrank_law(design, n, null, PowerOptions::Formula::edgeworth_mixture).poor();
}

}  // namespace

double planned_size(std::int64_t n) {
  const auto size = static_cast<double>(n);
  if (size < 2 || size > largest_planned_size) {
    reject("n", std::to_string(n), "must lie between 2 and 1e12");
  }
  return size;
}

void require_target_power(double target, const PowerOptions& options) {
  if (!(target > options.alpha && target < 1)) {
    reject("power", target,
           "must lie strictly between alpha, " + to_text(options.alpha) + ", and 1");
  }
}

Rejection rejection_rule(const PowerOptions& options) {
  require_fraction("alpha", options.alpha);
  if (options.margin) require_hazard_ratio(*options.margin, "margin");
  const bool two_sided = options.alternative == Alternative::two_sided;
  const double critical =
      -normal_quantile_of_log(std::log(options.alpha) - (two_sided ? log_two : 0));
  const bool lower = options.alternative != Alternative::shorter;
  const bool upper = !lower || (two_sided && !options.margin);
  return {options.margin.value_or(1), lower ? -critical : -infinity, upper ? critical : infinity};
}

PowerOptions::Formula choose_power_method(const Design& design, double n,
                                          const PowerOptions& options) {
  using Formula = PowerOptions::Formula;
  if (options.method != Formula::automatic) return options.method;
  const bool affordable = has_source(design) && n * mixed_moments(design).r0 <= most_events_unasked;
  return affordable && !mixture_is_accurate(design, n, options.margin.value_or(1))
             ? Formula::simulation
             : Formula::edgeworth_mixture;
}

PowerResult power_by(PowerOptions::Formula method, const Design& design, double n,
                     const Rejection& rule, std::optional<double> target) {
  if (method != PowerOptions::Formula::simulation) {
    const LocalLaw law = logrank_law(design, n, rule.null, method);
    return {law.power(rule), law.warnings(), method};
  }
  require_source(design);
  if (const double events = n * mixed_moments(design).r0; events > most_simulated_events) {
    reject("method", "'simulation'",
           "takes trials of up to 100,000 events, and this has " + to_text(events, 3));
  }
  const SimulatedPower found = simulated_power(design, n, rule, target);
  PowerResult result{found.power, {}, method, found.standard_error};
  if (is_sparse(design, n)) {
    result.warnings.push_back({Warning::Kind::approximation,
                               "With so few events in one group, the normal test whose power this "
                               "is does not keep to its level."});
  }
  return result;
}

}  // namespace saddlerank::detail
