// The Python tests check these engines closely, but only the C++ tests run on ARM and under Wine.

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include "numeric/kernels.hpp"
#include "numeric/random.hpp"
#include "saddlerank/cutpoint.hpp"
#include "saddlerank/test.hpp"

namespace saddlerank {
namespace {

/// Subjects of higher groups, who also have higher markers, fail sooner.
struct GradedStudy {
  std::vector<double> time, marker;
  std::vector<int> event, group;

  GradedStudy(int subjects, int groups, double effect) {
    detail::numeric::Random random(3, 0);
    for (int i = 0; i < subjects; ++i) {
      group.push_back(i % groups);
      marker.push_back(group.back() + 2 * random.uniform());
      time.push_back(-std::log(random.uniform()) / std::exp(effect * group.back()));
      event.push_back(random.uniform() < 0.7 ? 1 : 0);
    }
  }
};

/// `run` takes a method. With each set of kernels, the default must agree with plain permutations.
template <class Run>
void check_against_permutations(const Run& run) {
  const auto plain = run(MonteCarlo{{.resamples = 20'000, .seed = 1}});
  REQUIRE(plain.pvalue > 0.005);  // Or so few permutations would say little.
  const std::string_view usual = detail::numeric::kernels().name;
  for (const detail::numeric::Kernels& set : detail::numeric::available_kernels()) {
    detail::numeric::force_kernels(set.name);
    const auto found = run(Permutation{});
    CAPTURE(std::string(set.name));
    CHECK(std::abs(found.pvalue - plain.pvalue) <
          4 * std::hypot(*plain.standard_error, found.standard_error.value_or(0)));
  }
  detail::numeric::force_kernels(usual);
}

TEST_CASE("two, three and six groups agree with plain permutations, with every kernel") {
  for (const int groups : {2, 3, 6}) {
    CAPTURE(groups);
    const GradedStudy study(60, groups, 1.3 / groups);
    check_against_permutations([&](const Method& method) {
      return logrank({study.time, study.event}, study.group, {.method = method});
    });
  }
}

TEST_CASE("the best cut agrees with plain permutations, with every kernel") {
  const GradedStudy study(40, 3, 1.3);
  check_against_permutations([&](const Method& method) {
    return cutpoint({study.time, study.event}, study.marker, {.test = {.method = method}});
  });
}

}  // namespace
}  // namespace saddlerank
