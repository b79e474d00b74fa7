#include "planning/local_law.hpp"

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"

namespace saddlerank::detail::planning {
namespace {

// Past any of these, simulation found the formula out by several points of power.
constexpr double largest_local_log_ratio = 1.1;  // A ratio of 3.
constexpr double largest_local_skewness = 1;
constexpr double largest_skewness_times_drift = 1.5;

}  // namespace

LocalLaw::LocalLaw(const ScoreMoments& moments, double n, double log_ratio, bool sparse)
    : drift_(std::sqrt(n * moments.information) * log_ratio),
      skewness_(moments.rho3 / std::sqrt(n)),
      bias_(moments.rho2 / std::sqrt(n)),
      poor_(sparse || std::abs(log_ratio) > largest_local_log_ratio ||
            std::abs(skewness_) > largest_local_skewness ||
            std::abs(skewness_ * drift_) > largest_skewness_times_drift) {}

double LocalLaw::power(const Rejection& rule) const {
  const double lower = std::isinf(rule.low) ? 0 : normal_cdf(deviate(rule.low));
  const double upper = std::isinf(rule.high) ? 0 : normal_cdf(-deviate(rule.high));
  return std::min(lower + upper, 1.0);
}

double LocalLaw::log_miss(const Rejection& rule) const {
  constexpr double nearly_certain = 1 - 1e-6;  // Up to here, 1 - power keeps ten digits.
  const double plain = power(rule);
  if (plain < nearly_certain) return std::log1p(-plain);
  return log_normal_cdf(drift_ > 0 ? deviate(rule.high) : -deviate(rule.low));
}

Warning poor_formula_warning() {
  return doubt(Warning::Kind::approximation, "poor-power-formula",
               "The power formula is poor with so few events in one group or so large an effect; "
               "check it by simulation.");
}

std::vector<Warning> LocalLaw::warnings() const {
  if (!poor_) return {};
  return {poor_formula_warning()};
}

/// P(S <= x) = Phi(y - p1(y) / sqrt(n)), with y = x - v epsilon. The paper's tables put the
/// correction inside Phi like this, and unlike its (7) that stays within [0, 1].
double LocalLaw::deviate(double x) const {
  const double y = x - drift_;
  // Past its turning point the parabola y - s y^2 / 6 is continued by a rising line.
  const double curved = y * std::max(1 - skewness_ * y / 6, 0.5);
  return curved - skewness_ / 3 - (skewness_ / 2 - bias_) * (drift_ * x - 1);
}

LocalLaw logrank_law(const Design& design, double n, double null, PowerOptions::Formula formula) {
  using Formula = PowerOptions::Formula;
  const bool first_order = formula == Formula::normal;
  const auto [r0, r1] =
      first_order || formula == Formula::edgeworth ? design.control : mixed_moments(design);
  double p = design.allocation, q = 1 - p;
  if (null != 1 && !first_order) {
    // p becomes the treated share of the events under the null. Its log odds start log(null) higher
    // and fall by about that for each unit of cumulative hazard, whose mean at an event is R1 / R0.
    const double odds = p / q * std::pow(null, 1 - r1 / r0);
    q = 1 / (1 + odds);  // 1 - p may round to 0.
    p = odds * q;
  }
  ScoreMoments moments{p * q * r0};
  if (!first_order) {
    moments.rho3 = (q - p) / std::sqrt(moments.information);
    moments.rho2 = moments.rho3 * r1 / (2 * r0);
  }
  return {moments, n, std::log(design.hazard_ratio / null),
          is_sparse(design, n) || std::abs(std::log(null)) > largest_local_log_ratio};
}

}  // namespace saddlerank::detail::planning
