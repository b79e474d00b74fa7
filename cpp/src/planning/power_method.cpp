#include "planning/power_method.hpp"

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"
#include "planning/local_law.hpp"
#include "planning/trial.hpp"

namespace saddlerank::detail::planning {
namespace {

// A second of simulation has a standard error of 0.004 at the first, and 0.013 at the second.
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

PowerResult power_at(const Design& design, double n, const PowerOptions& options,
                     std::optional<double> target) {
  using Formula = PowerOptions::Formula;
  const Rejection rule = rejection_rule(options);
  const double events = n * mixed_moments(design).r0;
  const bool automatic = options.method == Formula::automatic;
  const bool doubtful = automatic && !mixture_is_accurate(design, n, rule.null);
  Formula method = automatic ? Formula::edgeworth_mixture : options.method;
  if (doubtful && has_source(design) && events <= most_events_unasked) method = Formula::simulation;
  if (method != Formula::simulation) {
    const LocalLaw law = logrank_law(design, n, rule.null, method);
    const double power = law.power(rule);
    return {power, doubtful && power < 1 ? std::vector{poor_formula_warning()} : law.warnings(),
            method};
  }
  require_source(design);
  if (events > most_simulated_events) {
    reject("method", "'simulation'",
           "takes trials of up to 100,000 events, and this has " + to_text(events, 3));
  }
  const SimulatedPower found = simulated_power(design, n, rule, target);
  PowerResult result{found.power, {}, method, found.standard_error};
  if (is_sparse(design, n)) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "few-expected-events",
              "With so few events in one group, the normal test whose power this "
              "is does not keep to its level."));
  }
  return result;
}

}  // namespace saddlerank::detail::planning
