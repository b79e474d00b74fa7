#include "saddlerank/scanner.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "law/markers/cumulants.hpp"
#include "numeric/kernels.hpp"
#include "numeric/random.hpp"

namespace saddlerank {
namespace {

TEST_CASE("six permutation moments equal those of all permutations, in strata of any size") {
  detail::numeric::Random random(1, 0);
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

    detail::law::StratumScores stratum{scores, detail::numeric::kernels().centred_powers(scores)};
    stratum.weights = detail::law::moment_weights(stratum.powers);
    const auto k = detail::law::stratum_cumulants(
        {0, &stratum, detail::numeric::kernels().centred_powers(doses), {}});
    CHECK(k[2] == doctest::Approx(m[2]));
    CHECK(k[3] == doctest::Approx(m[3]));
    CHECK(k[4] + 3 * k[2] * k[2] == doctest::Approx(m[4]));
    CHECK(k[5] + 10 * k[3] * k[2] == doctest::Approx(m[5]));
    CHECK(k[6] + 15 * k[4] * k[2] + 10 * k[3] * k[3] + 15 * std::pow(k[2], 3) ==
          doctest::Approx(m[6]));
  }
}

TEST_CASE("packed genotypes, a block at a time, give the scan of the whole matrix") {
  constexpr std::size_t n = 70, count = 30, bytes = (n + 3) / 4;
  detail::numeric::Random random(2, 0);
  std::vector<double> time(n), values(n * count);
  std::vector<int> event(n);
  std::vector<std::uint8_t> bed(bytes * count);
  for (std::size_t i = 0; i < n; ++i) {
    time[i] = static_cast<double>(1 + random.below(500));
    event[i] = random.below(4) > 0 ? 1 : 0;
    for (std::size_t m = 0; m < count; ++m) {
      const std::uint64_t bits = random.below(40) > m + 5 ? 3 : random.below(3);
      bed[m * bytes + i / 4] |= bits << (2 * (i % 4));
      values[m * n + i] = std::array{2.0, not_computed, 1.0, 0.0}[bits];
    }
  }
  const Sample sample{time, event};
  const ScanOptions options{.family_wise = Resampling{40}};
  const ScanResult whole = scan(sample, {n, count, values.data(), Markers::Dense{1, n}}, options);

  Scanner scanner(sample, options);
  const std::vector<double> bad(n, 0.5);
  for (std::size_t first = 0; first < count; first += 10) {
    CHECK_THROWS_AS(scanner.add({n, 1, bad.data(), Markers::Dense{1, n}}), InvalidMarker);
    const auto tests = scanner.add({n, 10, &bed[first * bytes], Markers::Bed{}});
    CHECK(tests[9].pvalue == whole.tests[first + 9].pvalue);
  }
  const ScanResult blocks = scanner.result();
  CHECK(blocks.qvalue == whole.qvalue);
  CHECK(blocks.family_wise_pvalue == whole.family_wise_pvalue);
  CHECK(blocks.inflation == whole.inflation);
}

}  // namespace
}  // namespace saddlerank
