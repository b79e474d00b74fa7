#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "law/markers/cumulants.hpp"
#include "numeric/kernels.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail::law {
namespace {

TEST_CASE("six permutation moments equal those of all permutations, in strata of any size") {
  Random random(1, 0);
  for (std::size_t n = 2; n <= 7; ++n) {
    std::vector<double> scores(n), doses(n);
    for (std::vector<double>* values : {&scores, &doses}) {
      for (double& value : *values) value = static_cast<double>(random.below(1000)) / 300;
      const double mean = std::reduce(values->begin(), values->end()) / static_cast<double>(n);
      for (double& value : *values) value -= mean;
    }
    std::vector<std::size_t> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::array<double, 7> m{};
    do {
      double sum = 0;
      for (std::size_t i = 0; i < n; ++i) sum += doses[i] * scores[order[i]];
      for (int power = 0; power <= 6; ++power) m[power] += std::pow(sum, power);
    } while (std::ranges::next_permutation(order).found);
    for (int power = 6; power >= 0; --power) m[power] /= m[0];

    StratumScores stratum{scores, kernels().centred_powers(scores)};
    stratum.weights = moment_weights(stratum.powers);
    const auto k = stratum_cumulants({0, &stratum, kernels().centred_powers(doses), {}});
    CHECK(k[2] == doctest::Approx(m[2]));
    CHECK(k[3] == doctest::Approx(m[3]));
    CHECK(k[4] + 3 * k[2] * k[2] == doctest::Approx(m[4]));
    CHECK(k[5] + 10 * k[3] * k[2] == doctest::Approx(m[5]));
    CHECK(k[6] + 15 * k[4] * k[2] + 10 * k[3] * k[3] + 15 * std::pow(k[2], 3) ==
          doctest::Approx(m[6]));
  }
}

}  // namespace
}  // namespace saddlerank::detail::law
