#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "inference/logrank/distribution.hpp"

namespace saddlerank::detail::inference {
namespace {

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

}  // namespace
}  // namespace saddlerank::detail::inference
