#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "numeric/newton.hpp"

namespace saddlerank::detail::numeric {
namespace {

TEST_CASE("damped Newton steps converge where whole ones diverge") {
  // For sqrt(1 + x^2) a whole step goes from x to -x^3.
  double x = 3, origin = 0, step = 0;
  std::vector<double> lengths;
  const auto plan = [&]() -> std::optional<NewtonStep> {
    if (std::abs(x) < 1e-6) return std::nullopt;
    origin = x;
    step = -x * (1 + x * x);
    return NewtonStep{x * x * std::hypot(1, x), std::hypot(1, x)};
  };
  const auto move = [&](double length) {
    return std::hypot(1, x = origin + lengths.emplace_back(length) * step);
  };
  SUBCASE("with enough evaluations") {
    CHECK(damped_newton(plan, move, 50, {0.1, 2}) == NewtonEnd::finished);
    lengths.resize(5);  // They lead to -27, -12, -4.5, -0.75 and 0.42.
    CHECK(lengths == std::vector<double>{1, 0.5, 0.25, 0.125, 1});
  }
  SUBCASE("with too few") {
    CHECK(damped_newton(plan, move, 3, {0.1, 2}) == NewtonEnd::exhausted);
    CHECK(lengths.size() == 3);
  }
  SUBCASE("with too few cuts") {
    CHECK(damped_newton(plan, move, 50, {0.1, 2, 2}) == NewtonEnd::stalled);
    CHECK(lengths.size() == 2);
  }
}

TEST_CASE("a bracket is doubled until it holds the root, and halved where a step leaves it") {
  std::vector<double> tried;
  bool blind = false;
  const auto probe = [&](double x) -> std::optional<Probe> {
    const double gap = tried.emplace_back(x) - 5;
    if (std::abs(gap) < 1e-12) return std::nullopt;
    return Probe{gap < 0, blind ? std::nan("") : x - std::atan(gap) * (1 + gap * gap)};
  };
  double x = 0;
  SUBCASE("Newton's steps alone diverge on the arctangent") {
    CHECK(bracketed_newton(x, -20, 20, 12, probe));
    CHECK(std::abs(x - 5) < 1e-12);
  }
  SUBCASE("without any usable step") {
    blind = true;
    CHECK(bracketed_newton(x, 0, infinity, 12, probe));
    CHECK(tried == std::vector<double>{0, 1, 2, 4, 8, 6, 5});
  }
  SUBCASE("with too few steps") { CHECK_FALSE(bracketed_newton(x, -20, 20, 2, probe)); }
}

}  // namespace
}  // namespace saddlerank::detail::numeric
