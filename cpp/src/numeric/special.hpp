#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <span>

namespace saddlerank::detail::numeric {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double two_pi = 2 * std::numbers::pi;
inline constexpr double log_two = std::numbers::ln2;
inline constexpr double log_sqrt_two_pi = 0.91893853320467274178;

constexpr double square(double x) { return x * x; }

/// In order, and inline: for short vectors. `dot` is the quicker for long ones.
inline double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Kahan's summation. The rounding errors of a plain sum of many like terms all lean one way.
class CompensatedSum {
 public:
  void add(double term) {
    const double corrected = term - excess_, next = sum_ + corrected;
    excess_ = (next - sum_) - corrected;
    sum_ = next;
  }
  double value() const { return sum_; }

 private:
  double sum_ = 0, excess_ = 0;
};

/// log(exp(a) + exp(b)).
inline double log_add(double a, double b) {
  const double high = std::max(a, b);
  return high == -infinity ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

/// log(1 - exp(a)) for a <= 0.
inline double log_complement(double a) {
  if (a >= 0) return -infinity;
  return a > -log_two ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
}

/// exp(log_p), but never 0 and never above 1.
inline double probability(double log_p) {
  return std::clamp(std::exp(log_p), std::numeric_limits<double>::denorm_min(), 1.0);
}

inline double log_normal_pdf(double x) { return -0.5 * x * x - log_sqrt_two_pi; }
inline double normal_pdf(double x) { return std::exp(log_normal_pdf(x)); }
inline double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::numbers::sqrt2); }
double log_normal_cdf(double x);
/// Phi(-x) / phi(x) for x >= 0.
double mills_ratio(double x);
double normal_quantile(double p);
double normal_quantile_of_log(double log_p);

/// log P(chi-square with `df` degrees of freedom > x).
double log_chi_square_tail(double x, int df);

/// log(n!) for a whole n. Unlike std::lgamma it touches no global state.
double log_factorial(double n);
inline double log_choose(double n, double k) {
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

}  // namespace saddlerank::detail::numeric
