#include <doctest/doctest.h>

#include <map>
#include <vector>

#include "law/follow_up/censoring_check.hpp"
#include "law/follow_up/imputation.hpp"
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

TEST_CASE("imputations follow Kaplan-Meier strictly beyond the observed time") {
  // Beyond time 2 the hazards are 1/3 at time 3 and 1/2 at time 4, which leaves 1/3.
  const std::vector<detail::law::Imputations::Observation> subjects{
      {1, 1, true}, {2, 2, true}, {2, 2, false}, {3, 3, true}, {4, 4, true}, {5, 5, false}};
  detail::law::Imputations imputations;
  const auto tails = imputations.add(subjects, 99);
  std::map<std::uint32_t, int> counts;
  for (std::uint32_t k = 0; k < 3000; ++k)
    ++counts[imputations.draw(tails[2], k * 1431655 + 700000)];
  CHECK(counts == std::map<std::uint32_t, int>{{3, 1000}, {4, 1000}, {99, 1000}});
  CHECK(imputations.draw(tails[2], UINT32_MAX) == 3);
  CHECK(imputations.draw(tails[5], UINT32_MAX) == 99);
}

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

TEST_CASE("a marker is found to go with censoring only if it does") {
  Alternating sample(100, 2);
  for (int i = 0; i < 100; ++i) sample.event[i] = i % 2;
  const auto cohort =
      detail::data::make_cohort({sample.time, sample.event}, detail::data::Levels::pooled(100));
  const detail::law::CensoringScores censoring(cohort);
  for (const int run : {1, 2}) {  // Runs of one mark just the censored; runs of two, half of them.
    std::vector<double> marker;
    for (int i = 0; i < 100; ++i) marker.push_back(i / run % 2);
    CHECK(censoring.confirms(marker) == (run == 1));
  }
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
