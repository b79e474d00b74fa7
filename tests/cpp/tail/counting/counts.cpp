#include <doctest/doctest.h>

#include "tail/counting/group_count.hpp"
#include "tail/counting/independent_sum.hpp"
#include "tail/counting/maximum_count.hpp"
#include "tail/counting/network.hpp"
#include "tail/counting/risk_set/risk_set.hpp"
#include "tail/counting/small_group.hpp"
#include "tail/engine_input.hpp"

namespace saddlerank::detail::tail {
namespace {

constexpr Budget ample_budget{1e9, 1e9};

TEST_CASE("the network counts two groups and doses as enumeration does") {
  for (const std::vector<int>& sizes : {std::vector{8, 6}, {3, 9}, {4, 3, 3}, {2, 2, 2, 2}}) {
    const Study study(1, sizes, 0.8, 0.3);
    const PermutationLaw law = EngineInput(study).law();
    CHECK(surely_countable(law, ample_budget));
    const Tails tails = count_tails(law, law.observed, true, ample_budget).value();
    const naive::Chance expected = naive::logrank_tail(study);
    CHECK(upper_of(tails) == within(exactly, expected));
    CHECK(std::exp(tails.lower.log_p) == within(exactly, {1 - expected.p}));
  }
}

TEST_CASE("the network merges equal sums, and gives up rather than pass its budget") {
  const Study study(4, {28, 12}, 0.6, 0.2);
  const PermutationLaw law = EngineInput(study, 1).law();
  CHECK(upper_of(count_tails(law, law.observed, true, ample_budget).value()) ==
        within(exactly, naive::gehan_tail(study)));
  CHECK_FALSE(surely_countable(law, {100, 1e9}));
  CHECK_FALSE(count_tails(law, law.observed, true, {100, 1e9}));
}

TEST_CASE("a group of one or two is counted, and one of three declined") {
  for (const std::vector<int>& sizes : {std::vector{29, 1}, {28, 2}, {2, 28}, {27, 3}}) {
    const Study study(2, sizes, 1, 0.3);
    const PermutationLaw law = EngineInput(study).law();
    const std::optional<Tails> tails = count_small_group(law, law.observed, true);
    REQUIRE(tails.has_value() == (sizes[1] != 3));
    if (tails) CHECK(upper_of(*tails) == within(exactly, naive::logrank_tail(study)));
  }
}

TEST_CASE("two carriers in different strata are a pair of dice") {
  const std::vector<double> first{1, 2, 3, 4, 5, 6}, second = first;
  const Carrier dice[] = {{first, {}, 1}, {second, {}, 1}};
  CHECK(upper_of(count_carriers(dice, 10, 1e-9, false).value()) == within(exactly, {6.0 / 36}));
  CHECK(upper_of(count_carriers(dice, 10, 1e-9, true).value()) == within(exactly, {4.5 / 36}));
}

TEST_CASE("three and four groups are counted as by enumeration") {
  for (const std::vector<int>& sizes : {std::vector{4, 3, 3}, {3, 2, 2, 2}}) {
    const Study study(1, sizes, 0.8, 0.2);
    const GroupLaw law(EngineInput::of_groups(study).scored.linear());
    CHECK(std::exp(counted_tail(law, 0.5, infinity).value().log_p) ==
          within(exactly, naive::omnibus_tail(study)));
    CHECK_FALSE(counted_tail(law, 0.5, 1));
    CHECK_FALSE(tail_at_maximum(law, 0.5));
  }
}

TEST_CASE("equal groups that die one after another have the largest form, in any order") {
  const GroupLaw law(EngineInput::of_groups(Study(1, {3, 3, 3}, 9, 0)).scored.linear());
  CHECK(std::exp(tail_at_maximum(law, 1).value().log_p) == within(exactly, {6.0 / 1680}));
}

TEST_CASE("the maximum over the cuts is counted as over all orders") {
  for (const double censored : {0.0, 0.5}) {
    const Study study = Study::measured(3, 7, 0.5, censored);
    const EngineInput input(study);
    const CutScores scores(input.scored, Alternative::shorter);
    const CutSearch search = input.best_cut(scores);
    CHECK(CountedPeak(scores).tail(search.cuts, {search.best.height, true}) ==
          within(exactly, naive::maximum_tail(study)));
  }
}

TEST_CASE("a sum of independent terms has the binomial tail, however far out") {
  DiscreteTerm coin{{{0, std::log(3.0)}, {1, 0}}};
  coin.normalize();
  CHECK(coin.mean() == within(exactly, {0.25}));
  naive::Values mass{1};
  for (int k = 0; k < 200; ++k) mass.push_back(mass.back() * (200 - k) / (k + 1) / 3);
  for (const int heads : {40, 50, 65, 190}) {
    const auto tails = independent_sum_tails({200, coin}, heads, 1e-6, true, 0, ample_budget);
    CHECK(upper_of(tails.value()) == within(exactly, naive::mid_tail(mass, heads)));
  }
}

TEST_CASE("the count given the risk sets is the convolution of their tables") {
  const Study study(2, {25, 15}, 0.5, 0.2);
  for (const double rho : {0.0, 1.0}) {
    const PValue p = null_pvalue(RiskSet{}, EngineInput(study, rho).scored, upper_mid_p);
    CHECK(p.route == Route::risk_set_count);
    CHECK(std::exp(p.log_p) == within(exactly, naive::risk_set_tail(study, rho)));
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
