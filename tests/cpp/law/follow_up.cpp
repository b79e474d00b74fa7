#include <doctest/doctest.h>

#include <map>
#include <numeric>
#include <vector>

#include "law/follow_up/censoring_check.hpp"
#include "law/follow_up/imputation.hpp"
#include "reference.hpp"

namespace saddlerank::detail::law {
namespace {

TEST_CASE("imputations follow Kaplan-Meier strictly beyond the observed time") {
  // Beyond time 2 the hazards are 1/3 at time 3 and 1/2 at time 4, which leaves 1/3.
  const std::vector<Imputations::Observation> subjects{{1, 1, true}, {2, 2, true}, {2, 2, false},
                                                       {3, 3, true}, {4, 4, true}, {5, 5, false}};
  Imputations imputations;
  const auto tails = imputations.add(subjects, 99);
  std::map<std::uint32_t, int> counts;
  for (std::uint32_t k = 0; k < 3000; ++k)
    ++counts[imputations.draw(tails[2], k * 1431655 + 700000)];
  CHECK(counts == std::map<std::uint32_t, int>{{3, 1000}, {4, 1000}, {99, 1000}});
  CHECK(imputations.draw(tails[2], UINT32_MAX) == 3);
  CHECK(imputations.draw(tails[5], UINT32_MAX) == 99);
}

TEST_CASE("a marker is found to go with censoring only if it does") {
  naive::Study sample(1, {100}, 0, 0);
  std::iota(sample.time.begin(), sample.time.end(), 1);
  for (int i = 0; i < 100; ++i) sample.event[i] = i % 2;
  const auto cohort = make_cohort({sample.time, sample.event}, Levels::pooled(100));
  const CensoringScores censoring(cohort);
  for (const int run : {1, 2}) {  // Runs of one mark just the censored; runs of two, half of them.
    std::vector<double> marker;
    for (int i = 0; i < 100; ++i) marker.push_back(i / run % 2);
    CHECK(censoring.confirms(marker) == (run == 1));
  }
}

}  // namespace
}  // namespace saddlerank::detail::law
