#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "layers.hpp"

// What the quick tails of a scan are computed from. docs/scan-methods.md derives them.

namespace saddlerank::detail::law {

/// The sums of the powers 0 to 6 of some values about their mean.
using PowerSums = std::array<double, 7>;

/// The scores that one stratum allocates. They add up to 0.
struct StratumScores {
  std::span<const double> values;
  PowerSums powers{};
  /// The permutation moments of orders 2 to 6 are linear in products of the doses' power sums.
  /// These are the coefficients, as `moment_weights` gives them.
  std::array<double, 10> weights{};
  bool whole = true;  ///< No subject is missing, so other markers meet the same scores.
};

/// The permutation distribution of one marker's statistic, and the value that was observed.
struct MarkerLaw {
  /// A stratum in which the marker varies.
  struct Stratum {
    std::size_t index;
    const StratumScores* scores;
    PowerSums powers;           ///< Of the doses.
    std::array<int, 3> counts;  ///< Of the codes 0, 1 and 2, unless the doses are real.
  };

  std::vector<Stratum> strata;
  double observed = 0;
};

}  // namespace saddlerank::detail::law
