#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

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

/// Of the two-point Gauss rule with these central moments: the upper node's share of the weight.
inline double upper_node_share(double second, double third) {
  return (1 - third / std::sqrt(third * third + 4 * second * second * second)) / 2;
}

/// Appends the two nodes that keep the weight, mean, variance and skewness of some rising values,
/// or one node if they are all but equal.
void add_two_nodes(std::span<const double> values, std::span<const double> weights,
                   std::vector<double>& nodes, std::vector<double>& node_weights);

}  // namespace saddlerank::detail::numeric
