#include "saddlerank/scanner.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "numeric/random.hpp"

namespace saddlerank {
namespace {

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
