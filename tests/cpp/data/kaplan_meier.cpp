#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "inference/logrank/distribution.hpp"
#include "saddlerank/kaplan_meier.hpp"

using namespace saddlerank;
using namespace saddlerank::detail::inference;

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

TEST_CASE("the picture of a small trend holds every permutation") {
  const std::vector<double> time{1, 2, 3, 4, 5, 6}, dose{2, 2, 1, 1, 0, 0};
  const std::vector<int> event(6, 1);
  const Weight weight;
  const NullPicture picture =
      picture_null({make_cohort({time, event}, Levels::of_doses(dose, 6)), weight}, 100, 0);
  CHECK(picture.permutations == 90);
  CHECK(picture.permutation.pvalue == doctest::Approx(0.5 / 90));
  const double height = std::accumulate(picture.histogram.begin(), picture.histogram.end(), 0.0);
  CHECK(height * (picture.edges[1] - picture.edges[0]) == doctest::Approx(1));
}

TEST_SUITE("threads") {
  TEST_CASE("the picture of a larger sample is drawn at random") {
    std::vector<double> time(60);
    std::iota(time.begin(), time.end(), 1);
    std::vector<int> event(60, 1), group(60);
    std::fill_n(group.begin(), 30, 1);
    const Weight weight;
    const NullPicture picture =
        picture_null({make_cohort({time, event}, Levels::of_groups(group, 60)), weight}, 40'000, 1);
    CHECK_FALSE(picture.complete);
    CHECK(picture.permutation.pvalue == doctest::Approx(0.5 / 40'001).scale(0));
  }
}
