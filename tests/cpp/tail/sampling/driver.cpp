#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <vector>

#include "tail/sampling/driver.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("sampling grows in bounded rounds until its goal is met or its draws run out") {
  std::vector<double> rounds;
  double spread = 1;
  const auto draw = [&](double total) {
    return SamplingProgress{rounds.emplace_back(std::round(total)), spread / std::sqrt(total)};
  };
  SUBCASE("an error of 1% takes 10,000 draws, and 3% more are made") {
    CHECK(sample_until({0.01, 100, 1e6}, draw) <= 0.01);
    CHECK(rounds == std::vector<double>{100, 800, 6400, 10'300});
  }
  SUBCASE("the fewest draws are made in any case") {
    sample_until({0.5, 100, 1e6}, draw);
    CHECK(rounds == std::vector<double>{100});
  }
  SUBCASE("the most draws are never passed") {
    CHECK(sample_until({0.01, 100, 2500}, draw) == 1.0 / 50);
    CHECK(rounds == std::vector<double>{100, 800, 2500});
  }
  SUBCASE("a sampler without a hit runs to its end") {
    spread = std::numeric_limits<double>::infinity();
    CHECK(sample_until({0.01, 100, 1000}, draw) == spread);
    CHECK(rounds == std::vector<double>{100, 800, 1000});
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
