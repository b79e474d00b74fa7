#include "numeric/quadrature.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace saddlerank::detail::numeric {

const GaussRule& gauss_rule() {
  static const GaussRule rule = [] {
    constexpr double n = GaussRule::points;
    GaussRule result{};
    for (std::size_t i = 0; i < GaussRule::points; ++i) {
      // Newton's method on the Legendre polynomial, from Tricomi's estimate of its root.
      double x = -std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) / (n + 0.5));
      double slope = 1;
      for (int iteration = 0; iteration < 6; ++iteration) {
        double previous = 1;
        double value = x;
        for (int k = 2; k <= static_cast<int>(n); ++k) {
          previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
        }
        slope = n * (x * value - previous) / (x * x - 1);
        x -= value / slope;
      }
      result.node[i] = x;
      result.weight[i] = 2 / ((1 - x * x) * slope * slope);
    }
    return result;
  }();
  return rule;
}

}  // namespace saddlerank::detail::numeric
