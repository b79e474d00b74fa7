#include <algorithm>
#include <numeric>
#include <utility>

#include "numeric/check.hpp"
#include "planning/design.hpp"
#include "planning/power_method.hpp"
#include "planning/trial.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

constexpr double effect_step = 1.25;    // Fine enough not to pass the formula's first crossing.
constexpr double least_effect = 1e-15;  // Any less leaves the ratio as it is.
// Relative errors of an effect: half of what simulation leaves in it, and a formula's rounding.
constexpr double simulated_effect_resolution = 0.002;
constexpr double computed_effect_resolution = 1e-12;

}  // namespace
}  // namespace detail::planning

// The search goes outwards from the null ratio. An effect is the distance from that, in logs.
DetectableResult detectable_hazard_ratio(const Design& design, std::int64_t n, double target,
                                         const PowerOptions& options) {
  using namespace detail::planning;
  check_design(design);
  require_source(design);
  const double size = planned_size(n);
  const Rejection rule = rejection_rule(options);
  require_target_power(target, options);
  const bool above = std::isinf(rule.low) || (!std::isinf(rule.high) && design.hazard_ratio > 1);
  const double sign = above ? 1 : -1;
  const double largest = std::log(widest_hazard_ratio) - sign * std::log(rule.null);

  Design changed = design;
  DetectableResult nearest;
  const auto suffices = [&](double effect) {
    changed.hazard_ratio = std::clamp(rule.null * std::exp(sign * effect), 1 / widest_hazard_ratio,
                                      widest_hazard_ratio);
    changed.treatment = event_moments(changed, changed.hazard_ratio);
    PowerResult found = power_at(changed, size, options, target);
    if (found.power < target) return false;
    nearest = {changed.hazard_ratio, found.method, std::move(found.warnings)};
    return true;
  };
  double lacking = 0;
  // The standard error of the log ratio if every subject had an event.
  double enough =
      std::min(1 / std::sqrt(size * design.allocation * (1 - design.allocation)), largest);
  while (!suffices(enough)) {
    if (enough == largest) {
      reject(
          "n", std::to_string(n),
          "gives too few events for a power of " + to_text(target) + ", however large the effect");
    }
    lacking = std::exchange(enough, std::min(effect_step * enough, largest));
  }
  const auto resolution = [&] {
    return nearest.method == PowerOptions::Formula::simulation ? simulated_effect_resolution
                                                               : computed_effect_resolution;
  };
  while (enough - lacking > resolution() * enough + least_effect) {
    const double middle = std::midpoint(lacking, enough);
    (suffices(middle) ? enough : lacking) = middle;
  }
  return nearest;
}

}  // namespace saddlerank
