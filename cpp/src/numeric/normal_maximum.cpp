#include "numeric/normal_maximum.hpp"

#include "numeric/quadrature.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {
namespace {

/// Owen's T(h, a) over phi(h), for h >= 0 and a from 0 to infinity.
double scaled_owens_t(double h, double a) {
  if (a == infinity) return mills_ratio(h) / 2;
  if (a > 1) {
    // T(h, a) + T(ah, 1/a) = (Q(h) + Q(ah)) / 2 - Q(h) Q(ah), with Q the upper normal tail.
    const double far = a * h;
    const double density_ratio = std::exp(-0.5 * (far - h) * (far + h));
    return mills_ratio(h) * (0.5 - normal_cdf(-far)) +
           density_ratio * (mills_ratio(far) / 2 - scaled_owens_t(far, 1 / a));
  }
  // Beyond hx = 9 the integrand is below 3e-18.
  const double end = a * h > 9 ? 9 / h : a;
  const auto integrand = [h](double x) { return std::exp(-0.5 * square(h * x)) / (1 + x * x); };
  return integrate(integrand, 0, end, end * h > 4 ? 2 : 1) / std::sqrt(two_pi);
}

}  // namespace

double log_single_tail(double t, bool two_sided) {
  return std::min(log_normal_cdf(-t) + (two_sided ? log_two : 0.0), 0.0);
}

double log_bivariate_tail(double t, double rho, bool two_sided) {
  const double slope = std::sqrt((1 - rho) / (1 + rho));
  const double wedge = scaled_owens_t(std::abs(t), slope);
  if (two_sided) {
    if (t <= 0) return 0.0;
    return std::min(log_normal_pdf(t) + std::log(4 * (wedge + scaled_owens_t(t, 1 / slope))), 0.0);
  }
  // Q(t) + 2 T(t, slope).
  if (t >= 0) return std::min(log_normal_pdf(t) + std::log(mills_ratio(t) + 2 * wedge), 0.0);
  return std::log1p(-normal_pdf(t) * std::max(mills_ratio(-t) - 2 * wedge, 0.0));
}

double log_brownian_tail(double t, bool two_sided) {
  if (t <= 0) return 0.0;
  const double first = log_normal_cdf(-t);
  if (!two_sided) return log_two + first;
  // Two alternating series, each exact to rounding within five terms on its side of t = 1.
  double series = 0;
  for (int k = 4; k >= 0; --k) {
    const double odd = 2 * k + 1;
    const double term = t < 1 ? std::exp(-square(std::numbers::pi * odd / t) / 8) / odd
                              : std::exp(log_normal_cdf(-odd * t) - first);
    series = term - series;
  }
  return t < 1 ? std::log1p(-4 / std::numbers::pi * series) : first + std::log(4 * series);
}

}  // namespace saddlerank::detail::numeric
