// The threaded paths of scans and cut-points, which .ci/check-cpp runs under ThreadSanitizer.
#include <doctest/doctest.h>

#include <vector>

#include "numeric/random.hpp"
#include "saddlerank/cutpoint.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank {
namespace {

/// A thread takes 512 markers at a time, so there are more, but to save time only those at either
/// end vary. Every third has gaps, and the first of each 512 is far from chance. With fewer
/// subjects a dosage would be sampled, which is slow without optimisation.
struct MarkerStudy {
  static constexpr std::size_t n = 160, count = 520;
  std::vector<double> time, age, values;
  std::vector<int> event, strata;

  explicit MarkerStudy(std::uint64_t levels) : values(n * count) {
    detail::numeric::Random random(4, 0);
    const auto below = [&](std::uint64_t end) { return static_cast<double>(random.below(end)); };
    for (std::size_t i = 0; i < n; ++i) {
      time.push_back(1 + static_cast<double>(i) + below(400));
      age.push_back(below(1000));
      event.push_back(below(4) > 0 ? 1 : 0);
      strata.push_back(static_cast<int>(i % 2));
      for (std::size_t m = 0; m < count; m = m == 7 ? 512 : m + 1) {
        const bool gap = m % 3 == 2 && below(20) == 0;
        const std::uint64_t level = m % 512 == 0 ? i * levels / n : random.below(levels);
        values[m * n + i] = gap ? not_computed : static_cast<double>(level);
      }
    }
  }

  void check_scans_agree(ScanOptions options, bool stratified = false) const {
    Sample sample{time, event};
    if (stratified) sample.strata = strata;
    const Markers markers{n, count, values.data(), Markers::Dense{1, n}};
    options.workers = 3;
    const ScanResult threaded = scan(sample, markers, options);
    options.workers = 1;
    const ScanResult serial = scan(sample, markers, options);
    CHECK(serial.tests[0].pvalue < 0.01);
    for (const std::size_t m : {0, 1, 2, 512, 513, 515}) {
      CHECK(threaded.qvalue[m] == serial.qvalue[m]);
      if (options.family_wise)
        CHECK(threaded.family_wise_pvalue[m] == serial.family_wise_pvalue[m]);
    }
    CHECK(threaded.tests[0].hazard_ratio.low == serial.tests[0].hazard_ratio.low);
  }
};

TEST_SUITE("threads") {
  TEST_CASE("threads do not change a scan of allele counts, dosages or splits") {
    const MarkerStudy alleles(3), doses(1000);
    alleles.check_scans_agree({.hit_level = 0.05});
    alleles.check_scans_agree({.family_wise = Resampling{20}}, true);
    doses.check_scans_agree({.dosage = true});
    doses.check_scans_agree({.split = 0.5});
  }

  TEST_CASE("threads do not change a scan with covariates") {
    const MarkerStudy study(3);
    const std::vector<Covariate> covariates{{"age", study.age}};
    study.check_scans_agree({.hit_level = 0.05, .covariates = covariates});
  }

  TEST_CASE("threads that share their draws find the same best splits") {
    constexpr std::size_t n = 24, count = 513;
    std::vector<double> time(n), values(n * count);
    for (std::size_t i = 0; i < n; ++i) {
      time[i] = static_cast<double>(i + 1);
      values[i] = values[512 * n + i] = static_cast<double>(i * 7 % n);
    }
    const std::vector<int> event(n, 1);
    const ScanResult found = scan({time, event}, {n, count, values.data(), Markers::Dense{1, n}},
                                  {.workers = 2, .best_split = BestSplit{}});
    CHECK(found.tests[0].standard_error > 0);
    CHECK(found.tests[0].pvalue == found.tests[512].pvalue);
  }

  TEST_CASE("threads do not change a cut-point, by plain or by importance sampling") {
    const MarkerStudy study(1000);
    for (const std::size_t m : {0, 1}) {
      const auto search = [&](int workers) {
        return cutpoint({study.time, study.event},
                        std::span(study.values).subspan(m * study.n, study.n),
                        {.relative_error = 0.2, .workers = workers});
      };
      const CutpointResult threaded = search(3);
      CHECK(threaded.method == (m == 0 ? "importance-sampling" : "monte-carlo"));
      CHECK(threaded.pvalue == search(1).pvalue);
    }
  }
}

}  // namespace
}  // namespace saddlerank
