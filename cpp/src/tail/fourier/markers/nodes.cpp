#include "tail/fourier/markers/nodes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/kernels.hpp"
#include "numeric/quadrature.hpp"

namespace saddlerank::detail::tail {

Nodes::Nodes(std::span<const double> values, double width, double origin) {
  const ValueSummary summary = kernels().summarize_values(values);
  const double lowest = summary.lowest, highest = summary.highest;
  // Narrower bins would be mostly empty.
  width = std::max(width, (highest - lowest) / (64 + 16 * summary.count));
  const double per_unit = 1 / width;
  const std::size_t size = static_cast<int>((highest - lowest) * per_unit) + 1;
  // Neighbours mostly share a bin, so they take turns in two sets, and neither waits for the other.
  std::vector<std::array<double, 4>> bins(2 * size);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double place = (values[i] - lowest) * per_unit;
    const auto bin = static_cast<int>(place);
    const double rest = place - bin;
    std::array<double, 4>& sums = bins[bin + i % 2 * size];
    sums = {sums[0] + 1, sums[1] + rest, sums[2] + rest * rest, sums[3] + rest * rest * rest};
  }
  value.reserve(std::min(bins.size(), values.size()));
  count.reserve(value.capacity());
  for (std::size_t bin = 0; bin < size; ++bin) {
    for (int j = 0; j < 4; ++j) bins[bin][j] += bins[bin + size][j];
    const auto [n, sum, squares, cubes] = bins[bin];
    if (n == 0) continue;
    const double mean = sum / n, variance = squares / n - mean * mean;
    const auto add = [&](double offset, double members) {
      value.push_back(lowest - origin + (static_cast<double>(bin) + mean + offset) * width);
      count.push_back(members);
    };
    if (variance < 1e-9) {
      add(0, n);
      continue;
    }
    const double third = cubes / n - mean * (3 * variance + mean * mean);
    const double share = upper_node_share(variance, third);
    const double above = std::clamp(std::floor(n * share + 0.5), 1.0, n - 1), below = n - above;
    const double gap = std::sqrt(variance / (above * below));
    add(-gap * above, below);
    add(gap * below, above);
  }
}

}  // namespace saddlerank::detail::tail
