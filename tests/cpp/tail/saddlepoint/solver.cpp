#include <doctest/doctest.h>

#include "tail/engine_input.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {
namespace {

/// A gamma variable less its mean: K(t) = -shape (log(1 - t) + t), which ends at t = 1.
struct GammaLaw final : TiltedLaw {
  double shape = 5;
  double deviation() const override { return std::sqrt(shape); }
  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override {
    const double t = tilt.t;
    cgf.objective = t < 1 ? -shape * (std::log1p(-t) + t) - t * target : infinity;
    cgf.slope = shape * t / (1 - t) - target;
    cgf.variance = shape / square(1 - t);
    cgf.noise = 1e-14;
  }
  /// With the shape 5, it is the chance of fewer than five Poisson events.
  static double tail(double x) {
    return std::exp(-x) * (1 + x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4))));
  }
};

/// 30 fair coins that count, given the heads among them and 20 others: a hypergeometric law.
struct CoinsLaw final : TiltedLaw {
  double deviation() const override { return std::sqrt(3.0); }
  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override {
    const double s = tilt.s[1], own = std::exp(s + tilt.t), other = std::exp(s);
    const double p = own / (1 + own), q = other / (1 + other);
    const double sizes[] = {25, 25}, mean[] = {30 * p + 20 * q}, cross[] = {30 * p * (1 - p)},
                 hessian[] = {cross[0] + 20 * q * (1 - q)};
    cgf.objective =
        30 * std::log((1 + own) / 2) + 20 * std::log((1 + other) / 2) - 25 * s - tilt.t * target;
    cgf.slope = 30 * p - target;
    cgf.variance = cross[0];
    cgf.noise = 1e-13;
    cgf.eliminate({0, sizes, mean, cross, hessian}, tilt);
  }
};

TEST_CASE("the solver finds the saddlepoint and the roots of a gamma law") {
  GammaLaw law;
  for (const double x : {0.01, 2.0, 6.0, 15.0, 300.0}) {
    CAPTURE(x);
    Solver solver;
    REQUIRE(solver.solve(law, x - 5, {}) == Solver::End::solved);
    CHECK(solver.tilt.t == doctest::Approx(1 - 5 / x).epsilon(1e-9));
    const Roots roots = solver.roots(0, 0);
    CHECK(roots.w == within(exactly, {std::sqrt(2 * (x - 5 - 5 * std::log(x / 5)))}));
    CHECK(roots.spread == within(1e-7, {std::abs(x - 5) / std::sqrt(5)}));
    const double tail = x > 5 ? GammaLaw::tail(x) : 1 - GammaLaw::tail(x);
    CHECK(naive::normal_tail(roots.r_star()) == within(0.02, {tail}));
  }
}

TEST_CASE("given the margins of a table, the tilt is its log odds ratio") {
  CoinsLaw law;
  Solver solver;
  solver.tilt.s = {0, 0};
  REQUIRE(solver.solve(law, 20, {}) == Solver::End::solved);  // The table is 20, 10; 5, 15.
  CHECK(solver.tilt.t == within(1e-7, {std::log(6.0)}));
  CHECK(solver.cgf.variance == within(1e-7, {1 / (1 / 20.0 + 1 / 10.0 + 1 / 5.0 + 1 / 15.0)}));
  CHECK(std::exp(solver.cgf.log_determinant_ratio()) == within(1e-7, {(20 / 3.0 + 3.75) / 12.5}));
}

TEST_CASE("the solver says when it has given up") {
  GammaLaw law;
  CHECK(Solver().solve(law, 50, {.most_evaluations = 2}) == Solver::End::failed);
  CHECK(Solver().solve(law, 50, {.floor = -3}) == Solver::End::abandoned);
}

TEST_CASE("the saddlepoint's tail is continuous across the mean") {
  GammaLaw law;
  const auto score_at = [&](double at) {
    Solver solver;
    solver.solve(law, at, {});
    return std::copysign(1.0, at) * solver.roots(0, 0).r_star();
  };
  const double gap = gap_about_the_mean(5) * law.deviation();
  double previous = -infinity;
  for (const double gaps : {-2.0, -1.001, -0.999, -1e-9, 0.0, 0.5, 0.999, 1.001, 2.0}) {
    const double at = gaps * gap;
    const double score =
        std::abs(at) < gap ? across_the_mean(score_at, at, -gap, gap) : score_at(at);
    CHECK(score > std::exchange(previous, score));
    CHECK(naive::normal_tail(score) == within(1e-3, {GammaLaw::tail(5 + at)}));
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
