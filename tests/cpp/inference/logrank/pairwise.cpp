#include "saddlerank/pairwise.hpp"

#include <doctest/doctest.h>

#include "agreement.hpp"

namespace saddlerank {
namespace {

TEST_CASE("adjusted p-values, worked by hand") {
  const std::vector<double> raw{0.04, 0.01, 0.03};
  const std::pair<Adjustment, std::vector<double>> cases[] = {
      {Adjustment::bonferroni, {0.12, 0.03, 0.09}},
      {Adjustment::holm, {0.06, 0.03, 0.06}},
      {Adjustment::benjamini_hochberg, {0.04, 0.03, 0.04}}};
  for (const auto& row : cases) {
    for (const int i : {0, 1, 2})
      CHECK(adjust_pvalues(raw, row.first)[i] == naive::within(naive::exactly, {row.second[i]}));
  }
}

TEST_CASE("a pair of groups is tested on its own subjects") {
  // The first two groups of a study do not depend on those after them.
  const naive::Study three(1, {6, 5, 4}, 0.8, 0.2), two(1, {6, 5}, 0.8, 0.2);
  const auto pairs = pairwise(three.sample(), three.group, Adjustment::none,
                              {.alternative = Alternative::shorter});
  REQUIRE(pairs.size() == 3);
  CHECK(pairs[0].test.pvalue == naive::within(naive::exactly, naive::logrank_tail(two)));
}

}  // namespace
}  // namespace saddlerank
