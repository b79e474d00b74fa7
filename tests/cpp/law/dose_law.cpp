#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "law/covariates/dose_law.hpp"

namespace saddlerank::detail::law {
namespace {

TEST_CASE("a Gauss rule keeps eleven moments of many doses") {
  std::vector<double> doses(200);
  for (std::size_t i = 0; i < doses.size(); ++i) doses[i] = std::exp(std::sin(i * i));
  DoseLaw law;
  law.assign(doses, std::vector<std::size_t>{0, 200});
  REQUIRE(law.dose.size() == 7);
  for (int power = 0; power <= 11; ++power) {
    double by_rule = 0, direct = 0;
    for (std::size_t l = 0; l < 7; ++l) by_rule += law.count[l] * std::pow(law.dose[l], power);
    for (const double dose : law.given) direct += std::pow(dose, power);
    CHECK(by_rule == doctest::Approx(direct).epsilon(1e-9));
  }
}

}  // namespace
}  // namespace saddlerank::detail::law
