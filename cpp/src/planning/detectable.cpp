#include <numeric>

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"
#include "planning/power_method.hpp"
#include "planning/trial.hpp"

namespace saddlerank {
namespace detail {
namespace {

/// Looks outwards from the null ratio. An effect is the distance from that, in logs.
class EffectSearch {
 public:
  EffectSearch(const Design& design, double n, double target, const PowerOptions& options)
      : design_(design), n_(n), target_(target), rule_(rejection_rule(options)) {
    const bool above =
        std::isinf(rule_.low) || (!std::isinf(rule_.high) && design.hazard_ratio > 1);
    sign_ = above ? 1 : -1;
    largest_ = std::log(widest_hazard_ratio) - sign_ * std::log(rule_.null);
  }

  const Design& design_at(double effect) {
    design_.hazard_ratio = std::clamp(rule_.null * std::exp(sign_ * effect),
                                      1 / widest_hazard_ratio, widest_hazard_ratio);
    design_.treatment = event_moments(design_, design_.hazard_ratio);
    return design_;
  }

  /// Empty if no effect has the power.
  std::optional<double> smallest_effect(PowerOptions::Formula method) {
    // A simulated effect is good to about 0.4%, and a formula's to rounding.
    const double resolution = method == PowerOptions::Formula::simulation ? 0.002 : 1e-12;
    constexpr double step_out = 1.25;       // Fine enough not to pass the formula's first crossing.
    constexpr double least_effect = 1e-15;  // Any less leaves the ratio as it is.
    const auto suffices = [&](double effect) {
      return power_by(method, design_at(effect), n_, rule_, target_).power >= target_;
    };
    const double p = design_.allocation;
    double lacking = 0;
    // The standard error of the log ratio if every subject had an event.
    double enough = std::min(1 / std::sqrt(n_ * p * (1 - p)), largest_);
    while (!suffices(enough)) {
      if (enough == largest_) return {};
      lacking = std::exchange(enough, std::min(step_out * enough, largest_));
    }
    while (enough - lacking > resolution * enough + least_effect) {
      const double middle = std::midpoint(lacking, enough);
      (suffices(middle) ? enough : lacking) = middle;
    }
    return enough;
  }

  double largest_effect() const { return largest_; }

 private:
  Design design_;
  double n_, target_;
  Rejection rule_;
  double sign_ = -1;
  double largest_ = 0;
};

}  // namespace
}  // namespace detail

DetectableResult detectable_hazard_ratio(const Design& design, std::int64_t n, double target,
                                         const PowerOptions& options) {
  using namespace detail;
  using Formula = PowerOptions::Formula;
  check_design(design);
  require_source(design);
  const double size = planned_size(n);
  EffectSearch search(design, size, target, options);
  require_target_power(target, options);
  Formula method =
      options.method == Formula::automatic ? Formula::edgeworth_mixture : options.method;
  std::optional<double> effect = search.smallest_effect(method);
  const Design& first = search.design_at(effect.value_or(search.largest_effect()));
  if (choose_power_method(first, size, options) != method) {
    effect = search.smallest_effect(method = Formula::simulation);
  }
  if (!effect) {
    reject("n", std::to_string(n),
           "gives too few events for a power of " + to_text(target) + ", however large the effect");
  }
  const Design& found = search.design_at(*effect);
  return {found.hazard_ratio, method,
          power_by(method, found, size, rejection_rule(options), target).warnings};
}

}  // namespace saddlerank
