#pragma once

#include <numeric>
#include <span>

#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

/// The weight, mean and central moments of weighted values.
struct CentralMoments {
  double total, mean, second = 0, third = 0, fourth = 0;

  CentralMoments(std::span<const double> values, std::span<const double> weights)
      : total(std::reduce(weights.begin(), weights.end())), mean(inner(weights, values) / total) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double gap = values[i] - mean, term = weights[i] * gap * gap / total;
      second += term;
      third += term * gap;
      fourth += term * gap * gap;
    }
  }
};

}  // namespace saddlerank::detail::numeric
