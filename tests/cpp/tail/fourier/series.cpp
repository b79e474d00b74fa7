#include <doctest/doctest.h>

#include "tail/engine_input.hpp"
#include "tail/fourier/contour.hpp"
#include "tail/fourier/markers/count_series.hpp"
#include "tail/fourier/markers/dose_series.hpp"

namespace saddlerank::detail::tail {
namespace {

/// The inversion integral at the observed value.
Tails integrated_tails(const Study& study, double rho, const Accuracy& accuracy) {
  const EngineInput input(study, rho);
  const PermutationLaw law = input.law();
  TiltSolver solver;
  solver.solve(law, law.observed);
  solver.centre_on(law, law.observed);
  Contour contour(law, solver, law.observed, log_tied_mass(input.scored.linear()), accuracy);
  REQUIRE(contour.refine(1e8));
  return contour.tails(true).value();
}

TEST_CASE("the inversion integral is close to the exact tail, and its bounds hold it") {
  for (const double effect : {0.2, 1.0, 2.5}) {
    CAPTURE(effect);
    const Study study(4, {28, 12}, effect, 0.2);
    const double exact = naive::gehan_tail(study).p;
    CHECK(upper_of(integrated_tails(study, 1, Accuracy::working(true))) == within(0.005, {exact}));
    const Tail bounded = integrated_tails(study, 1, Accuracy::bounded(0.01)).upper;
    CHECK(bounded.log_low <= std::log(exact));
    CHECK(bounded.log_high >= std::log(exact));
    CHECK(bounded.log_high - bounded.log_low <= std::log(1.01));
  }
}

TEST_CASE("the inversion integral serves a small group and doses, off any lattice") {
  for (const std::vector<int>& sizes : {std::vector{22, 4}, {5, 4, 3}}) {
    const Study study(2, sizes, 0.6, 0.1);
    CHECK(upper_of(integrated_tails(study, 0, Accuracy::working(true))) ==
          within(0.01, naive::logrank_tail(study)));
  }
}

TEST_CASE("the inversion integral serves doses in a sample too large for its recursion") {
  const Study study(2, {40, 25, 15}, 0.2, 0.2);
  CHECK(upper_of(integrated_tails(study, 0, Accuracy::working(true))) ==
        within(0.005, naive::logrank_tail(study, 100'000)));
}

TEST_CASE("the carriers' series gives the tail of a rare marker, within its own error") {
  for (const std::vector<int>& sizes : {std::vector{37, 3}, {27, 2, 1}}) {
    const Study study(1, sizes, 0.7, 0.2);
    const MarkerInput input(study);
    const LawShape shape(input.law);
    const auto peaks = SecondaryPeaks({&input.stratum, 1}).of(input.law, shape);
    const double largest = std::max(1.0, -std::ranges::min(input.scores));
    const TailEstimate tail =
        CountSeries().tail({input.law, shape, peaks, largest, 0}, 128).value();
    CHECK(tail.error < 0.05);
    const double p = tail.upper ? std::exp(tail.log_p) : -std::expm1(tail.log_p);
    CHECK(p == within(tail.error, naive::logrank_tail(study)));
  }
}

TEST_CASE("the dose series gives the tail of a skewed measurement") {
  const Study study = Study::measured(10, 100, 0.15, 0.2);
  const MarkerInput input(study);
  const LawShape shape(input.law);
  const std::span<const double> doses[] = {input.doses};
  const auto peaks = SecondaryPeaks({&input.stratum, 1}).of(input.law, shape);
  const TailEstimate tail = dose_series_tail(input.law, doses, shape, peaks, 0.005);
  CHECK(tail.upper);
  CHECK(tail.error <= 0.005);
  CHECK(std::exp(tail.log_p) == within(0.005, naive::logrank_tail(study, 60'000)));
}

}  // namespace
}  // namespace saddlerank::detail::tail
