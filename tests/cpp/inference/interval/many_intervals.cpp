#include "saddlerank/many_intervals.hpp"

#include <doctest/doctest.h>

#include <vector>

TEST_CASE("many intervals are those of single calls" * doctest::test_suite("threads")) {
  namespace sr = saddlerank;
  const std::vector<double> time{1, 3, 4, 6, 8, 2, 5, 7, 9, 10}, dose{0, 0, 0, 1, 1, 1, 2, 2, 2, 2};
  const std::vector<int> event{1, 1, 1, 0, 1, 0, 1, 1, 1, 0}, group{0, 0, 0, 0, 0, 1, 1, 1, 1, 1};
  const sr::Sample sample{time, event};
  const sr::IntervalOptions options{.confidence_level = 0.7};
  std::vector<sr::IntervalRequest> requests{{sample, group, {}, options},
                                            {sample, {}, dose, options}};
  const std::vector<sr::IntervalResult> results = sr::confidence_intervals(requests, 2);
  CHECK(results[0].shift.low == sr::confidence_interval(sample, group, options).shift.low);
  CHECK(results[1].shift.low == sr::trend_confidence_interval(sample, dose, options).shift.low);
  CHECK(results[0].method == "follow-up-saddlepoint");

  requests[1].options.confidence_level = 70;
  CHECK_THROWS_WITH_AS(sr::confidence_intervals(requests, 2),
                       "confidence_level = 70 in sample 1: must lie strictly between 0 and 1",
                       sr::InvalidRequest);
}

TEST_CASE("a traced curve and late entrants under the sanitizers") {
  namespace sr = saddlerank;
  std::vector<double> time, entry, shifts;
  std::vector<int> event, group, strata;
  for (int i = 0; i < 150; ++i) {
    time.push_back(1 + (i * 37) % 151 + i % 2 * 20.5);
    entry.push_back(time.back() * (i % 5) / 6);
    event.push_back(i % 7 > 1);
    group.push_back(i % 2);
    strata.push_back(i % 3);
  }
  shifts.reserve(401);
  for (int i = -200; i <= 200; ++i) shifts.push_back(i / 300.0);
  const sr::TestOptions test{.weight = sr::Weight::named("gehan"),
                             .alternative = sr::Alternative::longer,
                             .method = sr::FollowUpSaddlepoint{}};
  const double single = sr::logrank({time, event, strata}, group, test).pvalue;
  CHECK(sr::pvalue_curve({time, event, strata}, group, shifts, {test}).pvalue[200] ==
        doctest::Approx(single).epsilon(0.01).scale(0));
  // In so regular a sample the normal approximation is good.
  const sr::TestResult late = sr::logrank({time, event, strata, {}, entry}, group, test);
  CHECK(late.pvalue == doctest::Approx(late.normal_pvalue).epsilon(0.25).scale(0));
}
