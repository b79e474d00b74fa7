#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "saddlerank/hazard_ratio.hpp"
#include "saddlerank/power.hpp"
#include "saddlerank/simulate.hpp"

using namespace saddlerank;

namespace {

/// Table 1 of Strawderman (1997).
Trial table_1_trial() { return {hazard_from_survival(0.2, 10), {1.5}, 1, 9, 0.2}; }

}  // namespace

TEST_CASE("the Cox estimate of three subjects, worked by hand") {
  // The likelihood r / ((r + 2) (r + 1)) peaks at r = sqrt(2).
  const std::vector<double> time{2, 3, 1}, covariate{1, 0, 0};
  const std::vector<int> event{1, 1, 1};
  const HazardRatioResult result = hazard_ratio({time, event}, covariate);
  CHECK(result.ratio.estimate == doctest::Approx(std::sqrt(2.0)));
  CHECK(result.statistic == doctest::Approx(1 - 1.0 / 3 - 1.0 / 2));
  CHECK(result.information == doctest::Approx(2.0 / 9 + 1.0 / 4));
  CHECK(pilot_design({time, event}, std::vector{1, 0, 0}).hazard_ratio ==
        doctest::Approx(std::sqrt(2.0)));
}

TEST_CASE("a row of Strawderman's Table 1") {
  const Design design = trial_design(table_1_trial());
  CHECK(std::abs(design.control.r0 - 0.7830) < 1e-4);
  CHECK(std::abs(design.control.r1 - 0.4517) < 1e-4);
  const PowerOptions options{0.05, Alternative::shorter};
  CHECK(std::abs(power(design, 100, options).power - 0.465) < 7e-4);
  CHECK(sample_size(design, 0.464, options).n == 100);
  CHECK(optimal_allocation(design, 100, options).allocation < 0.5);
  CHECK_THROWS_AS(trial_design({}), InvalidArgument);
}

TEST_SUITE("threads") {
  TEST_CASE("a large effect is simulated, with the same result each time") {
    // All the controls fail first. Worked by hand, |z| then exceeds 1.96 if they are 1 to 4 of
    // the 6.
    const Design design = trial_design({1, {1e-9}, 0, HUGE_VAL});
    const PowerResult found = power(design, 6);
    CHECK(found.method == PowerOptions::Formula::simulation);
    CHECK(std::abs(found.power - (6 + 15 + 20 + 15) / 64.0) < 4 * found.standard_error.value());
    CHECK(power(design, 6).power == found.power);
  }

  TEST_CASE("simulated counts depend neither on the threads nor on how the trials are split") {
    const TrialTest test = trial_test(TestOptions{.method = Edgeworth{}});
    const auto run = [&](std::int64_t first, std::int64_t count, int workers) {
      return simulate(table_1_trial(), 20, test,
                      {.replicates = count, .seed = 1, .workers = workers, .first = first});
    };
    const SimulationResult whole = run(0, 600, 1), head = run(0, 250, 3), tail = run(250, 350, 2);
    CHECK(whole.rejections > 0);
    CHECK(whole.rejections == head.rejections + tail.rejections);
    CHECK(whole.total_events == head.total_events + tail.total_events);
    CHECK(whole.doubts.at(0).warning.message == head.doubts.at(0).warning.message);
  }
}
