#include "saddlerank/power.hpp"

#include <numeric>
#include <utility>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"
#include "planning/local_law.hpp"
#include "planning/power_method.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

using Formula = PowerOptions::Formula;

/// For the questions that simulation is too rough to answer.
Formula formula_only(Formula method) {
  if (method == Formula::simulation) {
    reject("method", "'simulation'", "must be a formula, since allocations differ so little");
  }
  return method == Formula::automatic ? Formula::edgeworth_mixture : method;
}

void require_detectable_effect(const Design& design, const PowerOptions& options) {
  const Rejection rule = rejection_rule(options);
  const double ratio = design.hazard_ratio;
  const std::string null = (options.margin ? "the margin, " : "") + to_text(rule.null);
  if (ratio == rule.null) {
    reject("hazard_ratio", ratio, "must differ from " + null + ": there is no effect to detect");
  }
  if (!std::isinf(ratio > rule.null ? rule.high : rule.low)) return;
  const std::string side = ratio > rule.null ? "must be below " : "must be above ";
  if (options.alternative == Alternative::two_sided) {
    reject("hazard_ratio", to_text(ratio),
           side + null + ", unless the event is good and a low ratio is to be ruled out",
           {{"alternative", "shorter"}});
  }
  reject("hazard_ratio", to_text(ratio),
         side + null + (options.margin ? "," : "") + " to be detected with this alternative",
         {{"alternative", ratio > rule.null ? "shorter" : "longer"}});
}

/// Schoenfeld's formula, the paper's (6), times the control group's chance of an event.
double schoenfeld_events(const Design& design, double target, const PowerOptions& options) {
  require_detectable_effect(design, options);
  require_target_power(target, options);
  const Rejection rule = rejection_rule(options);
  const double p = design.allocation;
  const double drift = critical_size(rule) + normal_quantile(target);
  const double events = square(drift / std::log(design.hazard_ratio / rule.null)) / (p * (1 - p));
  if (!(events / design.control.r0 <= largest_planned_size)) {
    reject("trial", "a need for " + to_text(events / design.control.r0, 3) + " subjects",
           "must need at most 1e12 subjects");
  }
  return events;
}

/// In tiny samples the second-order term alone can pass for power, so the search comes down from
/// above in small steps and stops at the first size that falls short.
double smallest_sufficient_size(const Design& design, double guess, double target,
                                const PowerOptions& options) {
  constexpr double step_down = 0.9;               // Finer than the dips of power in tiny samples.
  constexpr double simulated_resolution = 0.004;  // Half of the error in a simulated size.
  double resolution = 0;
  const auto suffices = [&](double n) {
    const PowerResult found = power_at(design, n, options, target);
    resolution = found.standard_error ? simulated_resolution : 0;
    return found.power >= target;
  };
  double enough = std::min(2 * guess, largest_planned_size);
  while (!suffices(enough)) {
    if (enough == largest_planned_size) {
      reject("trial", "too little power at any size", "must need at most 1e12 subjects");
    }
    enough = std::min(2 * enough, largest_planned_size);
  }
  double lacking = std::floor(step_down * enough);
  while (lacking >= 2 && suffices(lacking)) {
    enough = std::exchange(lacking, std::floor(step_down * lacking));
  }
  while (enough - lacking > std::max(1.0, resolution * enough)) {
    const double middle = std::floor(std::midpoint(lacking, enough));
    (suffices(middle) ? enough : lacking) = middle;
  }
  return enough;
}

std::int64_t whole_subjects(double share, double n) {
  constexpr double rounding = 1e-14;  // So that (1 - 2/3) 300 is 100.
  return static_cast<std::int64_t>(std::max(std::ceil((share - rounding) * n), 1.0));
}

/// Narrows a grid around its best point, which is safe where there are two local minima.
template <class Function>
double grid_minimum(Function&& f, double low, double high) {
  constexpr int steps = 64;
  constexpr int rounds = 4;  // They leave steps below a millionth of the range.
  double best = low;
  for (int round = 0; round < rounds; ++round) {
    double least = infinity;
    for (int i = 0; i <= steps; ++i) {
      const double x = std::lerp(low, high, static_cast<double>(i) / steps);
      if (const double value = f(x); value < least) {
        least = value;
        best = x;
      }
    }
    const double step = (high - low) / steps;
    low = std::max(low, best - step);
    high = std::min(high, best + step);
  }
  return best;
}

}  // namespace
}  // namespace detail::planning

using namespace detail::planning;

PowerResult power(const Design& design, std::int64_t n, const PowerOptions& options) {
  check_design(design);
  return power_at(design, planned_size(n), options);
}

PowerResult score_power(const ScoreMoments& moments, std::int64_t n, double hazard_ratio,
                        double null, const PowerOptions& options) {
  constexpr double largest_moment = 1e100;  // Products of three stay finite.
  require_positive("information", moments.information);
  for (const auto& [argument, value] : {std::pair{"information", moments.information},
                                        {"rho3", moments.rho3},
                                        {"rho2", moments.rho2}}) {
    if (!(std::abs(value) <= largest_moment)) {
      reject(argument, value, "must be at most 1e100 in size");
    }
  }
  require_positive("hazard_ratio", hazard_ratio);
  require_positive("null", null);
  const LocalLaw law(moments, planned_size(n), std::log(hazard_ratio) - std::log(null));
  return {law.power(rejection_rule({options.alpha, options.alternative})), law.warnings()};
}

SampleSizeResult sample_size(const Design& design, double target, const PowerOptions& options) {
  check_design(design);
  const double events = schoenfeld_events(design, target, options);
  const double schoenfeld = std::max(std::ceil(events / design.control.r0), 2.0);
  const double risk = mixed_moments(design).r0;
  const double guess =
      options.method == Formula::edgeworth ? schoenfeld : std::max(std::ceil(events / risk), 2.0);
  const double n = options.method == Formula::normal
                       ? schoenfeld
                       : smallest_sufficient_size(design, guess, target, options);
  PowerResult reached = power_at(design, n, options);
  return {static_cast<std::int64_t>(n),
          reached.power,
          n * risk,
          static_cast<std::int64_t>(schoenfeld),
          events,
          std::move(reached.warnings),
          whole_subjects(1 - design.allocation, n),
          whole_subjects(design.allocation, n),
          reached.method,
          reached.standard_error};
}

AllocationResult optimal_allocation(const Design& design, std::int64_t n,
                                    const PowerOptions& options, double low, double high) {
  check_design(design);
  require_detectable_effect(design, options);
  if (!(low > 0 && low < high && high < 1)) {
    reject("bounds", "(" + to_text(low) + ", " + to_text(high) + ")",
           "must rise, and lie strictly between 0 and 1");
  }
  const Rejection rule = rejection_rule(options);
  const Formula formula = formula_only(options.method);
  const auto law_at = [&, size = planned_size(n)](double allocation) {
    const Design changed{design.hazard_ratio, allocation, design.control, design.treatment};
    return logrank_law(changed, size, rule.null, formula);
  };
  const double best = grid_minimum([&](double p) { return law_at(p).log_miss(rule); }, low, high);
  AllocationResult result{best, law_at(best).warnings()};
  if (best == low || best == high) {
    result.warnings.push_back(doubt(
        Warning::Kind::boundary_fit, "allocation-at-bound",
        "The power is greatest at a bound of the allocation. Far from balance, part of it comes "
        "from the normal test exceeding its level."));
  }
  return result;
}

PowerTrace power_trace(const Design& design, std::span<const double> allocations, double target,
                       const PowerOptions& options) {
  if (allocations.empty()) reject("allocations", "no values", "must hold at least one share");
  check_design(design);
  const Rejection rule = rejection_rule(options);
  const Formula formula = formula_only(options.method);
  PowerTrace trace;
  Design changed = design;
  for (std::size_t i = 0; i < allocations.size(); ++i) {
    checkpoint();
    changed.allocation = allocations[i];
    if (!(allocations[i] > 0 && allocations[i] < 1)) {
      reject_element("allocations", i, allocations[i], "must lie strictly between 0 and 1");
    }
    trace.n.push_back(schoenfeld_events(changed, target, options) / design.control.r0);
    const LocalLaw law = logrank_law(changed, trace.n.back(), rule.null, formula);
    trace.power.push_back(law.power(rule));
    if (trace.warnings.empty()) trace.warnings = law.warnings();
  }
  return trace;
}

}  // namespace saddlerank
