#include "numeric/special.hpp"

#include <array>
#include <cstddef>

namespace saddlerank::detail::numeric {
namespace {

// Beyond this erfc nears underflow, and Laplace's continued fraction needs few terms.
constexpr double far_tail = 20.0;

}  // namespace

double mills_ratio(double x) {
  if (x < far_tail) return normal_cdf(-x) / normal_pdf(x);
  double fraction = x;
  for (int k = 12; k > 0; --k) fraction = x + k / fraction;
  return 1 / fraction;
}

double log_normal_cdf(double x) {
  if (x > 0) return std::log1p(-normal_cdf(-x));
  if (x > -far_tail) return std::log(normal_cdf(x));
  return log_normal_pdf(x) + std::log(mills_ratio(-x));
}

double normal_quantile_of_log(double log_p) {
  if (log_p > -log_two) return -normal_quantile_of_log(std::min(log_complement(log_p), -log_two));
  if (log_p == -infinity) return -infinity;
  // Abramowitz and Stegun 26.2.22 is good to 0.003; Halley's method on log Phi cubes the error.
  const double root = std::sqrt(-2 * log_p);
  double x = (2.30753 + 0.27061 * root) / (1 + root * (0.99229 + 0.04481 * root)) - root;
  for (int iteration = 0; iteration < 4; ++iteration) {
    const double mills = mills_ratio(-x);
    const double newton = (log_normal_pdf(x) + std::log(mills) - log_p) * mills;
    x -= newton / (1 + 0.5 * newton * (x + 1 / mills));
    if (std::abs(newton) < 1e-6) break;
  }
  return x;
}

double normal_quantile(double p) {
  return p > 0.5 ? -normal_quantile_of_log(std::log1p(-p)) : normal_quantile_of_log(std::log(p));
}

double log_chi_square_tail(double x, int df) {
  if (x <= 0) return 0.0;
  if (x == infinity) return -infinity;
  // Q(x; k + 2) = Q(x; k) + (x/2)^(k/2) exp(-x/2) / Gamma(k/2 + 1), a sum of positive terms.
  const bool odd = df % 2 == 1;
  const double log_half = std::log(x / 2);
  double tail = odd ? log_two + log_normal_cdf(-std::sqrt(x)) : -infinity;
  double term = odd ? log_two + 0.5 * std::log(x) + log_normal_pdf(std::sqrt(x)) : -x / 2;
  for (int k = df % 2; k < df; k += 2) {
    tail = log_add(tail, term);
    term += log_half - std::log(k / 2.0 + 1);
  }
  return std::min(tail, 0.0);
}

double log_factorial(double n) {
  static const auto table = [] {
    std::array<double, 171> logs{};
    double factorial = 1;
    for (std::size_t i = 1; i < logs.size(); ++i) {
      factorial *= static_cast<double>(i);
      logs[i] = std::log(factorial);
    }
    return logs;
  }();
  if (n < static_cast<double>(table.size())) return table[static_cast<std::size_t>(n)];
  const double r = 1 / (n * n);
  return (n + 0.5) * std::log(n) - n + log_sqrt_two_pi +
         (1.0 / 12 - r * (1.0 / 360 - r / 1260)) / n;
}

}  // namespace saddlerank::detail::numeric
