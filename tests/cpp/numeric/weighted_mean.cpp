#include <doctest/doctest.h>

#include <cmath>

#include "numeric/sums/weighted_mean.hpp"

namespace saddlerank::detail::numeric {
namespace {

TEST_CASE("a weighted mean is the same from values, sums and logs beyond the doubles") {
  // 1, 6, 2, 0 and 0 have the mean 1.8 and the variance 6.2.
  WeightedMean values, logs;
  for (const double value : {1.0, 6.0, 2.0, 0.0}) {
    values.add(value);
    logs.add_log(std::log(value) - 2000);
  }
  values.add_zeros(1);
  logs.add_zeros(1);
  for (const auto& [mean, shift] : {std::pair(values, 0), {logs, 2000}, {{5, 9, 41}, 0}}) {
    CHECK(mean.count() == 5);
    CHECK(std::abs(mean.log_mean() + shift - std::log(1.8)) < 1e-11);
    CHECK(std::abs(mean.log_sum() + shift - std::log(9)) < 1e-11);
    CHECK(std::abs(mean.relative_error() - std::sqrt(6.2 / 5) / 1.8) < 1e-11);
  }
}

TEST_CASE("a weighted mean of one draw, or without a hit, has an infinite error") {
  CHECK(WeightedMean(1, 2, 4).relative_error() == infinity);
  CHECK(WeightedMean(9, 0, 0).relative_error() == infinity);
}

}  // namespace
}  // namespace saddlerank::detail::numeric
