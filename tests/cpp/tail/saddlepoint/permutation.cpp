#include <doctest/doctest.h>

#include "tail/counting/network.hpp"
#include "tail/engine_input.hpp"
#include "tail/saddlepoint/groups/plane_integral.hpp"
#include "tail/saddlepoint/groups/smoothness.hpp"
#include "tail/saddlepoint/second_order.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("Skovgaard's formula and the second order approach the exact tail, however far out") {
  for (const double effect : {0.3, 1.0, 2.0}) {
    CAPTURE(effect);
    const Study study(3, {70, 20}, effect, 0.2);
    const naive::Chance exact = naive::gehan_tail(study);
    const PermutationLaw law = EngineInput(study, 1).law();
    CHECK(upper_of(Skovgaard().tails(law, law.observed)) == within(0.02, exact));
    TiltSolver solver;
    solver.solve(law, law.observed);
    SecondOrder formula(law, solver);
    CHECK((formula.converges() && formula.single_peaked()));
    CHECK(std::exp(formula.log_tail()) == within(0.003, exact));
  }
}

TEST_CASE("Skovgaard's formula serves doses") {
  const Study study(2, {5, 4, 3}, 0.6, 0.2);
  const PValue p = null_pvalue(Saddlepoint{}, EngineInput(study).scored.linear(), upper_mid_p);
  CHECK(std::exp(p.log_p) == within(0.03, naive::logrank_tail(study)));
}

TEST_CASE("Skovgaard's tail falls steadily across the mean") {
  const PermutationLaw law = EngineInput(Study(3, {30, 8}, 0, 0.2)).law();
  const double deviation = std::sqrt(law.variance), centre = upper_of(Skovgaard().tails(law, 0));
  for (const double z : {-0.1, -1e-2, -1e-3, -1e-4, -1e-7, 1e-7, 1e-4, 1e-3, 1e-2, 0.1}) {
    const double fall = centre - upper_of(Skovgaard().tails(law, z * deviation));
    CHECK(fall / z == within(0.05, {0.39}));  // About the normal density.
  }
}

TEST_CASE("the end of the support has the mass of one labelling") {
  const PermutationLaw law = EngineInput(naive::separated_study()).law();
  CHECK(upper_of(tails_at_edge(law, law.support(), law.observed, false).value()) ==
        within(exactly, {1.0 / 252}));
  CHECK_FALSE(tails_at_edge(law, law.support(), 0.9 * law.observed, false));
}

TEST_CASE("the second order declines a law that is a row of modes") {
  const PermutationLaw law = EngineInput(Study(3, {150, 50}, 0, 0.97)).law();
  TiltSolver solver;
  solver.solve(law, std::sqrt(law.variance));
  CHECK_FALSE(SecondOrder(law, solver).single_peaked());
}

TEST_CASE("the plane integral gives the tail of three groups") {
  const Study study(2, {16, 12, 10}, 0.3, 0.2);
  const GroupLaw law(EngineInput::of_groups(study).scored.linear());
  CHECK(std::exp(plane_integral(law).value().log_p) ==
        within(0.01, naive::omnibus_tail(study, 100'000)));
}

TEST_CASE("matched pairs have the tail of random signs, by the saddlepoint and by the network") {
  // The treated subject of pair k scores sqrt(k) more than the control, or in every fourth less.
  constexpr int pairs = 14;
  Layout layout{{}, {0}, {0, 1}};
  std::vector<double> scores, sums{0};
  double observed = 0, hits = 0;
  for (int k = 1; k <= pairs; ++k) {
    const int ahead = k % 4 != 0;
    scores.insert(scores.end(), {0, std::sqrt(k)});
    layout.level.insert(layout.level.end(), {1 - ahead, ahead});
    layout.stratum_start.push_back(scores.size());
    observed += ahead * std::sqrt(k);
    for (std::size_t i = sums.size(); i-- > 0;) sums.push_back(sums[i] + std::sqrt(k));
  }
  for (const double sum : sums) hits += naive::mid_share(sum, observed);
  const naive::Chance exact{hits / (1 << pairs)};
  const PermutationLaw law = sorted_law({layout, scores});
  CHECK(upper_of(Skovgaard().tails(law, law.observed)) == within(0.03, exact));
  CHECK(upper_of(count_tails(law, law.observed, true, {1e9, 1e9}).value()) ==
        within(exactly, exact));
}

}  // namespace
}  // namespace saddlerank::detail::tail
