#pragma once

#include <doctest/doctest.h>

#include <cmath>

#include "reference.hpp"

namespace naive {

inline constexpr double exactly = 1e-9;

/// Within this share of the expected value, and four standard errors of the difference.
inline doctest::Approx within(double share, const Chance& expected, double own_error = 0) {
  const double slack = share + 4 * std::hypot(expected.error, own_error) / expected.p;
  return doctest::Approx(expected.p).scale(0).epsilon(slack);
}

}  // namespace naive
