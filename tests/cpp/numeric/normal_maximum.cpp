#include <doctest/doctest.h>

#include <vector>

#include "numeric/normal_maximum.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {
namespace {

using doctest::Approx;

TEST_CASE("the maximum of independent normal variables") {
  for (std::size_t size = 1; size <= 6; ++size) {
    std::vector<double> identity(size * size);
    for (std::size_t i = 0; i < size; ++i) identity[i * size + i] = 1;
    const double expected = 1 - std::pow(normal_cdf(1), size);
    CHECK(std::exp(log_multivariate_tail(1, identity, false)) ==
          Approx(expected).scale(0).epsilon(size <= 3 ? 1e-9 : 1e-3));
  }
}

TEST_CASE("the 5% point of the supremum of Brownian motion is 2.2414") {
  CHECK(std::exp(log_brownian_tail(2.2414, true)) == Approx(0.05));
  CHECK(log_brownian_tail(1 - 1e-12, true) == Approx(log_brownian_tail(1, true)));
}

}  // namespace
}  // namespace saddlerank::detail::numeric
