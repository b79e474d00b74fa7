#include <doctest/doctest.h>

#include <cmath>
#include <thread>

#include "numeric/random.hpp"
#include "saddlerank/saddlerank.hpp"

namespace saddlerank {
namespace {

/// A random study. Awkward ones have extreme times and doses, and perhaps few events.
struct RandomStudy {
  std::vector<double> time, dose;
  std::vector<int> event, group, strata;

  RandomStudy(std::uint64_t seed, std::uint32_t n, bool awkward) {
    detail::numeric::Random random(seed, 0);
    const double scales[] = {1, 1e-300, 1e299};
    const double scale = awkward ? scales[random.below(3)] : 1;
    const double share = awkward ? random.uniform() : 0.7;
    const std::uint32_t distinct = awkward ? 1 + random.below(2 * n) : 1'000'000;
    for (std::uint32_t i = 0; i < n; ++i) {
      time.push_back(scale * (1 + random.below(distinct)) / distinct);
      event.push_back(random.uniform() < share);
      group.push_back(i < 2 ? static_cast<int>(i) : random.uniform() < 0.3);
      dose.push_back(scale * (i < 2 ? i : random.below(3)));
      strata.push_back(awkward && seed % 3 == 0 ? static_cast<int>(random.below(2)) : 0);
    }
  }
  Sample sample() const { return {time, event, strata}; }
};

bool is_probability(double p) { return p > 0 && p <= 1; }

TEST_CASE("ten subjects give the values of survdiff and of counting by hand") {
  const std::vector<double> time{1, 3, 4, 6, 8, 2, 5, 7, 9, 10};
  const std::vector<int> event{1, 1, 1, 0, 1, 0, 1, 1, 1, 0};
  const std::vector<int> group{0, 0, 0, 0, 0, 1, 1, 1, 1, 1};
  CHECK(logrank({time, event}, group, {.method = Normal{}}).pvalue == doctest::Approx(0.158468));
  const TestResult exact = logrank({time, event}, group, {.alternative = Alternative::longer});
  CHECK(exact.pvalue == doctest::Approx(24.0 / 252));
  CHECK(exact.method == "exact");
}

TEST_CASE("errors name the argument, the value and the requirement") {
  const std::vector<double> time{1, -2, 3};
  const std::vector<int> event{1, 0, 1};
  CHECK_THROWS_WITH_AS(logrank({time, event}, event),
                       "time[1] = -2 (row 2): must not be negative; use allow_negative=True",
                       InvalidArgument);
  const Sample sample{.time = time, .event = event, .allow_negative = true};
  CHECK_THROWS_WITH(logrank(sample, std::vector{0, 2, 2}),
                    "group = no code 1: must use the codes 0, 1, ... without a gap");
  CHECK_THROWS_WITH(logrank({time, std::vector{1, 0}}, event),
                    "event = 2 values: must have the same length as time, 3");
  CHECK_THROWS_WITH(scores({.time = time, .event = event, .counts = std::vector{1e9, 1.0, 1.0}}),
                    "counts = 1000000002 subjects: the limit is 50 million subjects");
  CHECK_THROWS_WITH(Weight::fleming_harrington(-1), "rho = -1: must be finite and not negative");
}

TEST_CASE("awkward samples give probabilities and ordered limits") {
  const Method methods[] = {Auto{}, Saddlepoint{}, Exact{}, Normal{},
                            MonteCarlo{{.resamples = 200}}};
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const RandomStudy study(seed, 2 + seed % 11, true);
    const TestOptions options{.weight = Weight::fleming_harrington(seed % 2, seed % 7 == 0),
                              .method = methods[seed % 5]};
    CHECK(is_probability(logrank(study.sample(), study.group, options).pvalue));
    CHECK(is_probability(trend(study.sample(), study.dose, options).pvalue));
    const Effect shift = trend_confidence_interval(study.sample(), study.dose, {options}).shift;
    CHECK(shift.low <= shift.high);
    CHECK_FALSE(std::isnan(shift.estimate));
  }
}

TEST_CASE("the default lies within or beside the exact bounds") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const RandomStudy study(seed, 90 + 40 * seed, false);
    const auto [low, high] =
        *logrank(study.sample(), study.group, {.method = Exact{}}).pvalue_bounds;
    const double p = logrank(study.sample(), study.group).pvalue;
    CHECK(p > 0.995 * low);
    CHECK(p < 1.005 * high);
  }
}

TEST_SUITE("threads") {
  TEST_CASE("concurrent calls give the serial results") {
    const RandomStudy study(1, 80, false);
    const auto analyse = [&](int workers) {
      const MonteCarlo sampled{{.resamples = 20'000, .workers = workers}};
      const CurveOptions curve{.test = {.method = Saddlepoint{}}, .workers = workers};
      std::vector<double> values = pvalue_curve(study.sample(), study.group, {}, curve).pvalue;
      values.push_back(logrank(study.sample(), study.group, {.method = sampled}).pvalue);
      values.push_back(trend(study.sample(), study.dose).pvalue);
      values.push_back(confidence_interval(study.sample(), study.group).shift.low);
      return values;
    };
    std::vector<double> results[3];
    std::vector<std::thread> threads;
    for (auto& result : results) threads.emplace_back([&] { result = analyse(2); });
    for (auto& thread : threads) thread.join();
    for (const auto& result : results) CHECK(result == analyse(1));
  }

  TEST_CASE("a scan reads either memory order and sparse columns alike") {
    constexpr std::ptrdiff_t n = 67, count = 270;
    const RandomStudy study(2, n, false);
    detail::numeric::Random random(3, 0);
    std::vector<std::int8_t> across(n * count);
    std::vector<float> down(n * count), stored;
    std::vector<std::int32_t> starts{0}, rows;
    for (std::ptrdiff_t m = 0; m < count; ++m) {
      for (std::int32_t i = 0; i < n; ++i) {
        if (random.below(300) > m) continue;
        down[m * n + i] = across[i * count + m] = 1;
        stored.push_back(1);
        rows.push_back(i);
      }
      starts.push_back(static_cast<std::int32_t>(rows.size()));
    }
    const ScanOptions options{.family_wise = Resampling{40}, .intervals = 2, .workers = 3};
    const ScanResult first =
        scan(study.sample(), {n, count, across.data(), Markers::Dense{count, 1}}, options);
    for (const Markers& markers :
         {Markers{n, count, down.data(), Markers::Dense{1, n}},
          Markers{n, count, stored.data(), Markers::Sparse{starts.data(), rows.data()}}}) {
      const ScanResult other = scan(study.sample(), markers, options);
      for (std::size_t m = 40; m < count; ++m) {
        CHECK(other.tests[m].pvalue == first.tests[m].pvalue);
        CHECK(other.family_wise_pvalue[m] == first.family_wise_pvalue[m]);
      }
    }
    const std::vector<int> group(&down[100 * n], &down[101 * n]);
    CHECK(first.tests[100].pvalue ==
          doctest::Approx(logrank(study.sample(), group).pvalue).epsilon(0.005));
  }
}

}  // namespace
}  // namespace saddlerank
