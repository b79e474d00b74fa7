#include "inference/scan/tails/nodes.hpp"

#include <array>

#include "numeric/special.hpp"

namespace saddlerank::detail {

Nodes::Nodes(std::span<const double> values, double width, double origin) {
  double lowest = infinity, highest = -infinity;
  for (const double x : values) {
    lowest = std::min(lowest, x);
    highest = std::max(highest, x);
  }
  // Narrower bins would be mostly empty.
  width = std::max(width, (highest - lowest) / (64 + 16 * static_cast<double>(values.size())));
  const double per_unit = 1 / width;
  std::vector<std::array<double, 4>> bins(static_cast<int>((highest - lowest) * per_unit) + 1);
  for (const double x : values) {
    const double place = (x - lowest) * per_unit;
    const auto bin = static_cast<int>(place);
    const double rest = place - bin;
    const std::array<double, 4> powers{1, rest, rest * rest, rest * rest * rest};
    for (int j = 0; j < 4; ++j) bins[bin][j] += powers[j];
  }
  value.reserve(2 * std::min(bins.size(), values.size()));
  count.reserve(value.capacity());
  for (std::size_t bin = 0; bin < bins.size(); ++bin) {
    const auto [n, sum, squares, cubes] = bins[bin];
    if (n == 0) continue;
    const double mean = sum / n, variance = squares / n - mean * mean;
    const auto add = [&](double offset, double subjects) {
      value.push_back(lowest - origin + (static_cast<double>(bin) + mean + offset) * width);
      count.push_back(subjects);
    };
    if (variance < 1e-9) {
      add(0, n);
      continue;
    }
    const double third = cubes / n - mean * (3 * variance + mean * mean);
    const double share =
        (1 - third / std::sqrt(third * third + 4 * variance * square(variance))) / 2;
    const double above = std::clamp(std::floor(n * share + 0.5), 1.0, n - 1), below = n - above;
    const double gap = std::sqrt(variance / (above * below));
    add(-gap * above, below);
    add(gap * below, above);
  }
}

}  // namespace saddlerank::detail
