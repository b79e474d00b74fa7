#pragma once

#include <array>
#include <cstddef>

namespace saddlerank::detail::numeric {

/// The 20-point Gauss-Legendre rule on [-1, 1].
struct GaussRule {
  static constexpr std::size_t points = 20;
  std::array<double, points> node;
  std::array<double, points> weight;
};
const GaussRule& gauss_rule();

/// The integral of f over [a, b], by the Gauss rule on each of `panels` equal parts.
template <class Function>
double integrate(Function&& f, double a, double b, int panels = 1) {
  const GaussRule& rule = gauss_rule();
  const double half = (b - a) / (2 * panels);
  double sum = 0;
  for (int panel = 0; panel < panels; ++panel) {
    const double middle = a + (2 * panel + 1) * half;
    for (std::size_t i = 0; i < GaussRule::points; ++i) {
      sum += rule.weight[i] * f(middle + half * rule.node[i]);
    }
  }
  return half * sum;
}

}  // namespace saddlerank::detail::numeric
