#include "numeric/quadrature.hpp"

#include <numbers>
#include <utility>

#include "numeric/sums/moments.hpp"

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

void add_two_nodes(std::span<const double> values, std::span<const double> weights,
                   std::vector<double>& nodes, std::vector<double>& node_weights) {
  const auto [total, mean, second, third, fourth] = CentralMoments(values, weights);
  if (values.back() - values.front() <= 1e-9 * std::abs(mean) || !(second > 0)) {
    nodes.push_back(mean);
    node_weights.push_back(total);
    return;
  }
  constexpr double grain = 0x1p-20;  // Multiples of it add up without rounding.
  const double lean = third / second / 2, half = std::sqrt(second + lean * lean);
  const double high = std::round(total * upper_node_share(second, third) / grain) * grain;
  nodes.insert(nodes.end(), {mean + lean - half, mean + lean + half});
  node_weights.insert(node_weights.end(), {total - high, high});
}

}  // namespace saddlerank::detail::numeric
