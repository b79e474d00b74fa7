#include <doctest/doctest.h>

#include "tail/engine_input.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("without censoring the follow-up saddlepoint gives the permutation tail") {
  for (const double effect : {0.0, 0.6, 1.5}) {
    const Study study(2, {40, 20}, effect, 0);
    const EngineInput input(study, 1);
    FollowUpTest test;
    test.assign(input.scored);
    const PValue p = test.pvalue(upper_mid_p);
    CHECK(p.route == Route::follow_up_saddlepoint);
    CHECK(std::exp(p.log_p) == within(0.03, naive::gehan_tail(study)));
    CHECK(test.pvalue(upper_mid_p, true).log_p == doctest::Approx(p.log_p));
  }
}

TEST_CASE("with late entrants the saddlepoint is near the exact tail given the risk sets") {
  const Study study = Study(3, {140, 60}, 0.2, 0.2).with_late_entry();
  const PValue p = null_pvalue(FollowUpSaddlepoint{}, EngineInput(study, 1).scored, upper_mid_p);
  CHECK(p.route == Route::late_entry_saddlepoint);
  CHECK(std::exp(p.log_p) == within(0.05, naive::risk_set_tail(study, 1)));
}

TEST_CASE(
    "with like censoring in both groups, the follow-up saddlepoint is near the permutations") {
  const Study study(3, {70, 30}, 0.4, 0.3);
  const PValue p = null_pvalue(FollowUpSaddlepoint{}, EngineInput(study, 1).scored, upper_mid_p);
  CHECK(std::exp(p.log_p) == within(0.1, naive::gehan_tail(study)));
}

}  // namespace
}  // namespace saddlerank::detail::tail
