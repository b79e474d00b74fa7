#include "saddlerank/adaptive.hpp"

#include <doctest/doctest.h>

#include <vector>

#include "saddlerank/yang_prentice.hpp"

using namespace saddlerank;
using doctest::Approx;

namespace {

struct TenSubjects {
  std::vector<double> time = {1, 3, 4, 6, 8, 2, 5, 7, 9, 10};
  std::vector<int> event = {1, 1, 1, 0, 1, 0, 1, 1, 1, 0};
  std::vector<int> group = {0, 0, 0, 0, 0, 1, 1, 1, 1, 1};

  Sample sample() const { return {time, event}; }
};

}  // namespace

TEST_CASE("maxcombo of one weight is the log-rank test") {
  const TenSubjects data;
  // survdiff(Surv(time, event) ~ group)
  CHECK(maxcombo(data.sample(), data.group, {.weights = {Weight()}}).pvalue == Approx(0.158468));
}

TEST_CASE("every adaptive test takes every pattern of events in four subjects") {
  const std::vector<double> time = {1, 2, 2, 3};
  const std::vector<int> group = {0, 1, 0, 1};
  for (int pattern = 0; pattern < 16; ++pattern) {
    const std::vector<int> event = {pattern & 1, pattern >> 1 & 1, pattern >> 2 & 1, pattern >> 3};
    for (int test = 0; test <= static_cast<int>(AdaptiveTest::cdf2); ++test) {
      const Method methods[] = {Normal{}, MonteCarlo{{.resamples = 9, .workers = 1}},
                                FollowUp{{.resamples = 9, .workers = 1}}};
      for (const Method& method : methods) {
        const AdaptiveOptions options{.test = static_cast<AdaptiveTest>(test), .method = method};
        const double p = adaptive({time, event}, group, options).pvalue;
        CHECK((p > 0 && p <= 1));
      }
    }
  }
}

TEST_CASE("the Yang-Prentice model refuses strata") {
  const TenSubjects data;
  CHECK_THROWS_AS(yang_prentice({data.time, data.event, data.group}, data.group), InvalidArgument);
}

TEST_CASE("the Yang-Prentice likelihood of identical groups peaks at ratios of 1") {
  std::vector<double> time;
  std::vector<int> event, group;
  for (int i = 0; i < 60; ++i) {
    time.push_back(1 + i / 2);
    event.push_back(i / 2 % 5 != 4);
    group.push_back(i % 2);
  }
  const YangPrenticeResult result = yang_prentice({time, event}, group);
  CHECK(result.maximum_likelihood[0] == Approx(1));
  CHECK(result.maximum_likelihood[1] == Approx(1));
  for (const auto& limits : {result.short_term_interval, result.long_term_interval})
    CHECK((limits.first < 1 && limits.second > 1));
}

TEST_SUITE("threads") {
  TEST_CASE("a calibrated adaptive test does not depend on the workers") {
    const TenSubjects data;
    const auto pvalue = [&](const Method& method) {
      return adaptive(data.sample(), data.group, {.method = method}).pvalue;
    };
    const Resampling one{.resamples = 5000, .seed = 3, .workers = 1};
    const Resampling three{.resamples = 5000, .seed = 3, .workers = 3};
    CHECK(pvalue(MonteCarlo{one}) == pvalue(MonteCarlo{three}));
    CHECK(pvalue(FollowUp{one}) == pvalue(FollowUp{three}));
  }
}
