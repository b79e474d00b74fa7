#pragma once

#include <span>
#include <vector>

#include "layers.hpp"

namespace saddlerank::detail::tail {

/// A few values with whole counts that stand for many.
struct Nodes {
  std::vector<double> value, count;

  Nodes() = default;
  /// Cuts the values, less `origin`, into bins of this width, and gives each bin two nodes with its
  /// mean, its variance and nearly its skewness. A bin of one or two distinct values keeps them.
  Nodes(std::span<const double> values, double width, double origin = 0);

  std::size_t size() const { return value.size(); }
};

}  // namespace saddlerank::detail::tail
