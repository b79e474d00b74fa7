#include <doctest/doctest.h>

#include <vector>

#include "saddlerank/test.hpp"

using namespace saddlerank;
using doctest::Approx;

namespace {

/// Alternating groups with distinct times; every fifth subject is censored.
struct Alternating {
  std::vector<double> time;
  std::vector<int> event, group;

  Alternating(int subjects, int groups) {
    for (int i = 0; i < subjects; ++i) {
      time.push_back(i + 1);
      event.push_back(i % 5 != 4);
      group.push_back(i % groups);
    }
  }
  TestResult test(const Method& method, const char* weight = "logrank") const {
    return logrank({time, event}, group, {.weight = Weight::named(weight), .method = method});
  }
};

}  // namespace

TEST_CASE("the risk-set test counts, bounds or refuses") {
  const std::vector<double> time{1, 2, 3, 4, 5, 6};
  const std::vector<int> event(6, 1), group{1, 1, 1, 0, 0, 0};
  CHECK(logrank({time, event}, group, {.method = RiskSet{}}).pvalue ==
        Approx(0.05));  // 3/6 2/5 1/4
  const TestResult bounded = Alternating(120, 2).test(RiskSet{}, "tarone-ware");
  CHECK(bounded.pvalue_bounds.value().second <= 1.01 * bounded.pvalue_bounds.value().first);
  CHECK(Alternating(30, 3).test(RiskSet{}).df == 2);
  CHECK(Alternating(9, 3).test(RiskSet{}, "tarone-ware").df == 2);
  CHECK_THROWS_AS(Alternating(120, 3).test(RiskSet{}, "tarone-ware"), BudgetError);
}

TEST_SUITE("threads") {
  TEST_CASE("threads do not change the tests for unequal follow-up") {
    const Alternating sample(40, 2);
    const Resampling one{.resamples = 9000, .workers = 1}, three{.resamples = 9000, .workers = 3};
    CHECK(sample.test(FollowUp{one}).pvalue == sample.test(FollowUp{three}).pvalue);
    constexpr auto split = FollowUp::ImputedTies::split;
    CHECK(sample.test(FollowUp{one, split}).pvalue == sample.test(FollowUp{three, split}).pvalue);
    CHECK(sample.test(ArtificialCensoring{one}).pvalue ==
          sample.test(ArtificialCensoring{three}).pvalue);
  }
}
