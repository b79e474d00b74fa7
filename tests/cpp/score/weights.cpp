#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "reference.hpp"
#include "saddlerank/test.hpp"

namespace saddlerank {
namespace {

TEST_CASE("the weights of a small risk table, worked by hand") {
  // Just before these times the Kaplan-Meier estimate is 1, 0.8 and 0.4.
  const std::vector<double> time{1, 3, 4}, at_risk{10, 6, 2}, events{2, 3, 1};
  const std::pair<Weight, std::vector<double>> cases[] = {
      {Weight::named("logrank"), {1, 1, 1}},
      {Weight::named("gehan"), {10, 6, 2}},
      {Weight::named("tarone-ware"), {std::sqrt(10), std::sqrt(6), std::sqrt(2)}},
      {Weight::named("peto-prentice"), {9.0 / 11, 9.0 / 11 * 4 / 7, 9.0 / 11 * 4 / 7 * 2 / 3}},
      {Weight::fleming_harrington(1, 1), {0, 0.16, 0.24}},
      {Weight::self(1, 0), {0.5 / 4, 2.0 / 4, 3.5 / 4}},
      {Weight::modest(0.5), {1, 1.25, 2}},
      {Weight::modest_until(2), {1, 1.25, 1.25}}};
  for (const auto& row : cases) {
    CAPTURE(row.first.name());
    std::vector<double> found(3);
    row.first({time, at_risk, events}, found);
    for (const int i : {0, 1, 2}) CHECK(std::abs(found[i] - row.second[i]) < 1e-12);
  }
}

TEST_CASE("scores are weighted martingale residuals") {
  const naive::Study study(1, {12}, 0, 0.3);
  for (const double rho : {0.0, 0.5, 1.0}) {
    const std::vector<double> found = scores(study.sample(), Weight::tarone_ware(rho)),
                              expected = naive::scores(study, rho);
    for (std::size_t i = 0; i < study.size(); ++i) CHECK(std::abs(found[i] - expected[i]) < 1e-12);
  }
}

}  // namespace
}  // namespace saddlerank
