#include <doctest/doctest.h>

#include "tail/engine_input.hpp"
#include "tail/moments/cornish_fisher.hpp"
#include "tail/moments/edgeworth.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("the normal and chi-square tails are Mantel's, with delayed entry too") {
  const Study two(1, {25, 15}, 0.5, 0.2), three(1, {15, 15, 10}, 0.4, 0.2);
  for (const Study& study : {two, two.with_late_entry()}) {
    CHECK(std::exp(null_pvalue(Normal{}, EngineInput(study).scored, upper_mid_p).log_p) ==
          within(exactly, {naive::normal_tail(naive::Mantel(study).z())}));
  }
  for (const Study& study : {three, three.with_late_entry()}) {
    CHECK(std::exp(null_pvalue(Normal{}, EngineInput::of_groups(study).scored, {}).log_p) ==
          within(exactly, {naive::Mantel(study).chi_square_tail()}));
  }
}

TEST_CASE("the permutation variance is that of a sample without replacement") {
  const Study study(1, {25, 15}, 0.5, 0.2);
  double squares = 0;
  for (const double score : naive::scores(study)) squares += score * score;
  CHECK(permutation_moments(EngineInput(study).scored.linear()).variance ==
        within(exactly, {squares * 25 * 15 / (40 * 39)}));
}

TEST_CASE("without ties, the variances of successive events are Mantel's") {
  const auto pvalue = [](const Study& study) {
    const EngineInput input = EngineInput::of_groups(study);
    const ScoredCohort scored(input.scored.cohort, input.weight, Ties::successive);
    return std::exp(null_pvalue(Normal{}, scored, upper_mid_p).log_p);
  };
  const Study two(1, {25, 15}, 0.5, 0.2), three(1, {15, 15, 10}, 0.4, 0.2);
  CHECK(pvalue(two) == within(exactly, {naive::normal_tail(naive::Mantel(two).z())}));
  CHECK(pvalue(three) == within(exactly, {naive::Mantel(three).chi_square_tail()}));
}

TEST_CASE("the Edgeworth expansion is Strawderman's, and its transformations agree with it") {
  using enum Edgeworth::Form;
  const Study study(1, {70, 30}, 0.3, 0.2);
  const EngineInput input(study);
  for (const auto form : {expansion, exponential, quadratic, cornish_fisher}) {
    CHECK(std::exp(null_pvalue(Edgeworth{form}, input.scored, upper_mid_p).log_p) ==
          within(form == expansion ? exactly : 0.03, naive::edgeworth_tail(study)));
    CHECK(corrected_deviate(form, {0.2, 0.05}, corrected_quantile(form, {0.2, 0.05}, 2)).value ==
          within(exactly, {2}));
  }
}

TEST_CASE("the Cornish-Fisher expansion gives the tail of a gamma law from its cumulants") {
  LawShape shape(MarkerInput(Study(1, {50, 50}, 0, 0)).law);  // For ample carriers.
  shape.cumulants = {0, 0, 25, 2 * 25, 6 * 25, 24 * 25, 120 * 25};
  shape.deviation = 5;
  for (const double x : {17.0, 30.0, 40.0}) {
    double above = 0, term = std::exp(-x);  // The chance of fewer than 25 Poisson events.
    for (int k = 1; k <= 25; term *= x / k++) above += term;
    const TailEstimate tail = cornish_fisher_tail(shape, x - 25);
    CHECK(tail.upper == (x > 25));
    CHECK(std::exp(tail.log_p) == within(1e-3, {tail.upper ? above : 1 - above}));
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
