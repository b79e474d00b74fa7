#include "saddlerank/power.hpp"

#include <numeric>
#include <utility>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "planning/trial.hpp"

namespace saddlerank {
namespace detail {
namespace {

using Formula = PowerOptions::Formula;

// Far beyond any trial, and far below 2^53, so that sizes are exact as doubles.
constexpr double largest_planned_size = 1e12;
constexpr double rarest_event = 1e-15;         // Even the largest trial would see none.
constexpr double quadrature_slack = 1 + 1e-9;  // Above the error of R0 and R1.
constexpr double largest_moment = 1e100;       // Products of three stay finite.
constexpr double nearly_certain = 1 - 1e-6;    // Up to here, 1 - power keeps ten digits.
constexpr double step_down = 0.9;              // Finer than the dips of power in tiny samples.

// Past any of these, simulation found the formula out by several points of power.
constexpr double largest_local_log_ratio = 1.1;  // A ratio of 3.
constexpr double largest_local_skewness = 1;
constexpr double largest_skewness_times_drift = 1.5;

void check_design(const Design& design) {
  require_hazard_ratio(design.hazard_ratio);
  require_fraction("allocation", design.allocation);
  for (const EventMoments& group : {design.control, design.treatment}) {
    if (!(group.r0 >= rarest_event && group.r0 <= quadrature_slack)) {
      reject("trial", "an event probability of " + to_text(group.r0, 3),
             "must give each group a chance of an event between 1e-15 and 1");
    }
    if (!(group.r1 >= 0 && group.r1 <= group.r0 * quadrature_slack)) {
      reject("trial", "R1 of " + to_text(group.r1), "must have R1 between 0 and R0");
    }
  }
}

double planned_size(std::int64_t n) {
  const auto size = static_cast<double>(n);
  if (size < 2 || size > largest_planned_size) {
    reject("n", std::to_string(n), "must lie between 2 and 1e12");
  }
  return size;
}

double critical_value(const PowerOptions& options) {
  require_fraction("alpha", options.alpha);
  const double sides = options.alternative == Alternative::two_sided ? 2 : 1;
  return -normal_quantile_of_log(std::log(options.alpha) - std::log(sides));
}

EventMoments mixed_moments(const Design& design) {
  return {std::lerp(design.control.r0, design.treatment.r0, design.allocation),
          std::lerp(design.control.r1, design.treatment.r1, design.allocation)};
}

/// Corollary 1.
ScoreMoments logrank_moments(const Design& design, Formula formula) {
  const double p = design.allocation;
  const auto [r0, r1] =
      formula == Formula::edgeworth_mixture ? mixed_moments(design) : design.control;
  const double information = p * (1 - p) * r0;
  if (formula == Formula::normal) return {information};
  const double rho3 = (1 - 2 * p) / std::sqrt(information);
  return {information, rho3, rho3 * r1 / (2 * r0)};
}

/// The studentised score under a local alternative, by Theorem 2.
class LocalLaw {
 public:
  LocalLaw(const ScoreMoments& moments, double n, double log_ratio, bool sparse = false)
      : drift_(std::sqrt(n * moments.information) * log_ratio),
        skewness_(moments.rho3 / std::sqrt(n)),
        bias_(moments.rho2 / std::sqrt(n)),
        poor_(sparse || std::abs(log_ratio) > largest_local_log_ratio ||
              std::abs(skewness_) > largest_local_skewness ||
              std::abs(skewness_ * drift_) > largest_skewness_times_drift) {}

  double power(double critical, Alternative alternative) const {
    const double lower = alternative == Alternative::shorter ? 0 : normal_cdf(deviate(-critical));
    const double upper = alternative == Alternative::longer ? 0 : normal_cdf(-deviate(critical));
    return std::min(lower + upper, 1.0);
  }

  /// The log of the chance of missing, which still tells designs apart when the power rounds to 1.
  double log_miss(double critical, Alternative alternative) const {
    const double plain = power(critical, alternative);
    if (plain < nearly_certain) return std::log1p(-plain);
    return log_normal_cdf(drift_ > 0 ? deviate(critical) : -deviate(-critical));
  }

  std::vector<Warning> warnings() const {
    if (!poor_) return {};
    return {{Warning::Kind::approximation,
             "The power formula is poor with so few events in one group or so large an effect; "
             "check it by simulation."}};
  }

 private:
  /// P(S <= x) = Phi(y - p1(y) / sqrt(n)), with y = x - v epsilon. The paper's tables put the
  /// correction inside Phi like this, and unlike its (7) that stays within [0, 1].
  double deviate(double x) const {
    const double y = x - drift_;
    // Past its turning point the parabola y - s y^2 / 6 is continued by a rising line.
    const double curved = y * std::max(1 - skewness_ * y / 6, 0.5);
    return curved - skewness_ / 3 - (skewness_ / 2 - bias_) * (drift_ * x - 1);
  }

  double drift_, skewness_, bias_;
  bool poor_;
};

LocalLaw logrank_law(const Design& design, double n, Formula formula) {
  const ScoreMoments moments = logrank_moments(design, formula);
  const bool sparse = n * moments.information < 1;  // About one event in the smaller group.
  return {moments, n, std::log(design.hazard_ratio), sparse};
}

void require_detectable_effect(const Design& design, Alternative alternative) {
  const double ratio = design.hazard_ratio;
  if (ratio == 1) reject("hazard_ratio", ratio, "must differ from 1: there is no effect to detect");
  if (alternative == (ratio > 1 ? Alternative::longer : Alternative::shorter)) {
    reject("hazard_ratio", ratio,
           ratio > 1 ? "must be below 1 to be detected with alternative='longer'"
                     : "must be above 1 to be detected with alternative='shorter'");
  }
}

/// Schoenfeld's formula, the paper's (6), times the control group's chance of an event.
double schoenfeld_events(const Design& design, double target, const PowerOptions& options) {
  check_design(design);
  require_detectable_effect(design, options.alternative);
  const double critical = critical_value(options);
  if (!(target > options.alpha && target < 1)) {
    reject("power", target,
           "must lie strictly between alpha, " + to_text(options.alpha) + ", and 1");
  }
  const double p = design.allocation;
  const double events =
      square((critical + normal_quantile(target)) / std::log(design.hazard_ratio)) / (p * (1 - p));
  if (!(events / design.control.r0 <= largest_planned_size)) {
    reject("trial", "a need for " + to_text(events / design.control.r0, 3) + " subjects",
           "must need at most 1e12 subjects");
  }
  return events;
}

/// In tiny samples the second-order term alone can pass for power, so the search comes down from
/// above in small steps and stops at the first size that falls short.
template <class Suffices>
double smallest_sufficient_size(double guess, Suffices&& suffices) {
  double enough = std::min(2 * guess, largest_planned_size);
  while (!suffices(enough)) {
    if (enough == largest_planned_size) {
      reject("trial", "too little power at any size",
             "is beyond the second-order formula; use simulate");
    }
    enough = std::min(2 * enough, largest_planned_size);
  }
  double lacking = std::floor(step_down * enough);
  while (lacking >= 2 && suffices(lacking)) {
    enough = std::exchange(lacking, std::floor(step_down * lacking));
  }
  while (enough - lacking > 1) {
    const double middle = std::floor(std::midpoint(lacking, enough));
    (suffices(middle) ? enough : lacking) = middle;
  }
  return enough;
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
}  // namespace detail

PowerResult power(const Design& design, std::int64_t n, const PowerOptions& options) {
  detail::check_design(design);
  const auto law = detail::logrank_law(design, detail::planned_size(n), options.method);
  return {law.power(detail::critical_value(options), options.alternative), law.warnings()};
}

PowerResult score_power(const ScoreMoments& moments, std::int64_t n, double hazard_ratio,
                        double null, const PowerOptions& options) {
  using namespace detail;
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
  return {law.power(critical_value(options), options.alternative), law.warnings()};
}

SampleSizeResult sample_size(const Design& design, double target, const PowerOptions& options) {
  using namespace detail;
  const double events = schoenfeld_events(design, target, options);
  const double schoenfeld = std::max(std::ceil(events / design.control.r0), 2.0);
  const double critical = critical_value(options);
  const auto power_of = [&](double n) {
    return logrank_law(design, n, options.method).power(critical, options.alternative);
  };
  const double n =
      options.method == Formula::normal
          ? schoenfeld
          : smallest_sufficient_size(schoenfeld, [&](double m) { return power_of(m) >= target; });
  return {static_cast<std::int64_t>(n),
          power_of(n),
          n * mixed_moments(design).r0,
          static_cast<std::int64_t>(schoenfeld),
          events,
          logrank_law(design, n, options.method).warnings()};
}

AllocationResult optimal_allocation(const Design& design, std::int64_t n,
                                    const PowerOptions& options, double low, double high) {
  using namespace detail;
  check_design(design);
  require_detectable_effect(design, options.alternative);
  if (!(low > 0 && low < high && high < 1)) {
    reject("bounds", "(" + to_text(low) + ", " + to_text(high) + ")",
           "must rise, and lie strictly between 0 and 1");
  }
  const double critical = critical_value(options);
  const auto law_at = [&, size = planned_size(n)](double allocation) {
    Design changed = design;
    changed.allocation = allocation;
    return logrank_law(changed, size, options.method);
  };
  const double best = grid_minimum(
      [&](double p) { return law_at(p).log_miss(critical, options.alternative); }, low, high);
  AllocationResult result{best, law_at(best).warnings()};
  if (best == low || best == high) {
    result.warnings.push_back(
        {Warning::Kind::boundary_fit,
         "The power is greatest at a bound of the allocation. Far from balance, part of it comes "
         "from the normal test exceeding its level."});
  }
  return result;
}

PowerTrace power_trace(const Design& design, std::span<const double> allocations, double target,
                       const PowerOptions& options) {
  using namespace detail;
  if (allocations.empty()) reject("allocations", "no values", "must hold at least one share");
  PowerTrace trace;
  Design changed = design;
  for (std::size_t i = 0; i < allocations.size(); ++i) {
    checkpoint();
    changed.allocation = allocations[i];
    if (!(allocations[i] > 0 && allocations[i] < 1)) {
      reject_element("allocations", i, allocations[i], "must lie strictly between 0 and 1");
    }
    trace.n.push_back(schoenfeld_events(changed, target, options) / design.control.r0);
    const LocalLaw law = logrank_law(changed, trace.n.back(), options.method);
    trace.power.push_back(law.power(critical_value(options), options.alternative));
    if (trace.warnings.empty()) trace.warnings = law.warnings();
  }
  return trace;
}

}  // namespace saddlerank
