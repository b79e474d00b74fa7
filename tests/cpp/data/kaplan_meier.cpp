#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "saddlerank/kaplan_meier.hpp"

using namespace saddlerank;

TEST_CASE("a Kaplan-Meier curve with a tie and a late entrant, worked by hand") {
  const std::vector<double> time{3, 1, 3, 5}, entry{0, 0, 0, 2};
  const std::vector<int> event{1, 1, 0, 1};
  const auto curve = kaplan_meier({time, event, {}, {}, entry}).groups.at(0).curve;
  CHECK(curve.time == std::vector<double>{1, 2, 3, 5});
  CHECK(curve.at_risk == std::vector<double>{3, 2, 3, 1});
  CHECK(curve.censored == std::vector<double>{0, 0, 1, 0});
  CHECK(curve.survival[2] == doctest::Approx(4.0 / 9));
  CHECK(curve.survival[3] == 0);
}

TEST_CASE("survival at a chosen time, with Greenwood's error and the events expected") {
  const std::vector<double> time{1, 3, 4, 6, 8, 2, 5, 7, 9, 10};
  const std::vector<int> event{1, 1, 1, 0, 1, 0, 1, 1, 1, 0}, group{0, 0, 0, 0, 0, 1, 1, 1, 1, 1};
  const GroupSurvival first = kaplan_meier({time, event}, group, {.times = {5}}).groups.at(0);
  CHECK(first.median == 4);
  CHECK(first.median_low == 3);
  CHECK_FALSE(first.median_high);
  CHECK(first.table.survival[0] == doctest::Approx(0.4));
  CHECK(first.table.standard_error[0] == doctest::Approx(std::sqrt(0.4 * 0.6 / 5)));
  CHECK(first.table.expected[0] == doctest::Approx(5.0 / 10 + 4.0 / 8 + 3.0 / 7 + 2.0 / 6));
  CHECK_THROWS_AS(kaplan_meier({time, event}, std::vector{0, 0}), InvalidArgument);
}
