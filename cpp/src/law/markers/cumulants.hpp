#pragma once

#include "law/markers/marker_law.hpp"

namespace saddlerank::detail::law {

/// For each of the products p2; p3; p4, p2^2; p5, p3 p2; p6, p4 p2, p3^2, p2^3 of the doses' power
/// sums, its coefficient in the permutation moment of its order.
std::array<double, 10> moment_weights(const PowerSums& scores);

/// The exact permutation cumulants of one stratum's statistic, by their order.
std::array<double, 7> stratum_cumulants(const MarkerLaw::Stratum& stratum);

/// What a few power sums tell of a law.
struct LawShape {
  std::array<double, 7> cumulants{};
  double deviation = 0;
  /// The typical difference between two unequal doses: the root of E d^4 / E d^2 over pairs.
  double dose_step = 0;
  double carriers = 0;  ///< The size of a rare group, at that step, with the same variance.

  explicit LawShape(const MarkerLaw& law);
};

}  // namespace saddlerank::detail::law
