#include <doctest/doctest.h>

#include <complex>
#include <numbers>

#include "tail/engine_input.hpp"
#include "tail/lattice.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("a phase scan sums the phases, and peaks again at the lattice's frequency") {
  const std::vector<double> values{-1, 0.5, 2, 3.5, 8}, weights{1, 2, 3, 4, 5};
  PhaseScan scan(values, weights);
  double frequency = 0, size = 0;
  for (const double stride : {1.0 / 6, 1.0 / 6, 1.0 / 3}) {
    size = scan.advance(stride);
    frequency += stride;
    std::complex<double> sum;
    for (std::size_t i = 0; i < values.size(); ++i)
      sum += std::polar(weights[i], 2 * std::numbers::pi * frequency * values[i]);
    CHECK(std::abs(scan.sum() - sum) < 1e-11);
  }
  CHECK(size == within(exactly, {15}));  // The values are multiples of 3/2 apart.
}

TEST_CASE("whole scores lie on a lattice, and log-rank scores do not") {
  const std::vector<double> whole{0, 3, 9, 12, 21, 27};
  const Layout layout{{0, 1, 0, 1, 0, 0}, {0, 6}, {0, 1}};
  const PermutationLaw law = sorted_law({layout, whole});
  CHECK(law.lattice_span() == within(exactly, {3}));
  CHECK(EngineInput(Study(1, {20, 20}, 0, 0.2)).law().lattice_span() == 0);

  // A density of 0.1 puts 0.3 on each point, and spreads it over the cell about that point.
  CHECK(LatticeCell(law, 3, law.observed + 6, 1, 0.1).own == within(exactly, {0.3}));
  const LatticeCell between(law, 3, law.observed + 2, 1, 0.1);
  CHECK(between.own == 0);
  CHECK(between.shift == within(exactly, {0.05}));
}

}  // namespace
}  // namespace saddlerank::detail::tail
