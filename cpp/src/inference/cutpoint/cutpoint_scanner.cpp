#include "saddlerank/cutpoint_scanner.hpp"

#include "law/follow_up/censoring_check.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "route/maximum.hpp"
#include "route/support.hpp"
#include "tail/counting/maximum_count.hpp"
#include "tail/moments/normal.hpp"
#include "tail/sampling/maximum/shared_peaks.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

// A marker is counted if that takes about 0.1 ms or less, as for 11 untied subjects.
constexpr PeakEffort scan_effort = {.most_counting = 3e4, .fewest_draws = 1024};

CutpointOptions search_options(const Sample& sample, const ScanOptions& options) {
  require_supported(Request(sample, options).with(Feature::best_split).with(Feature::cutpoint));
  const BestSplit split = options.best_split.value_or(BestSplit{});
  CutpointOptions search{options.test, split.min_fraction, scan_relative_error, split.seed, 1};

  check_cut_search(sample, search.min_fraction);
  return search;
}

/// The counts of the high group, and the usual test of it.
void describe_high_group(const ScoredCohort& scored, std::span<const double> high,
                         Alternative alternative, MarkerTest& test) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  double sum = 0, variance = 0, observed = 0;
  for (std::size_t i = 0; i < high.size(); ++i) {
    sum += high[i] * scored.scores[i];
    observed += high[i] * cohort.event[i];
  }
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    double at_risk = 0;
    sweep_risk_sets(
        cohort, risk, s, [&](std::size_t i, double) { at_risk += high[i]; },
        [&](std::size_t row) {
          const double n = risk.at_risk[row], d = risk.events[row], share = at_risk / n;
          test.expected += d * share;
          variance += square(risk.weight[row]) * hypergeometric_factor(n, d) * share * (1 - share);
        });
  }
  test.observed = std::llround(observed);
  test.normal_pvalue =
      normal_probability(variance > 0 ? sum / std::sqrt(variance) : 0.0, alternative);
}

MarkerTest untested_marker(std::size_t subjects, MarkerTest::Status status) {
  MarkerTest test{.n = static_cast<std::int64_t>(subjects), .status = status};
  test.expected = test.statistic = test.z = not_computed;
  test.pvalue = test.log_pvalue = test.normal_pvalue = not_computed;
  return test;
}

/// The subjects who have a value of some marker.
struct MarkedSubjects {
  ScoredCohort scored;
  CutScores scores;
  CensoringScores censoring;

  MarkedSubjects(Cohort cohort, const TestOptions& options)
      : scored(std::move(cohort), options.weight, options.ties),
        scores(scored, options.alternative),
        censoring(scored.cohort) {}
};

}  // namespace
}  // namespace detail::inference

using namespace detail::inference;

class CutpointScanner::Shared {
 public:
  Shared(const Sample& sample, const ScanOptions& options)
      : options_(options),
        search_(search_options(sample, options)),
        all_(make_cohort(sample, Levels::pooled(sample.time.size())), options_.test),
        shared_(all_.scores, search_),
        pooled_((std::holds_alternative<Auto>(options.test.method) ||
                 std::holds_alternative<Permutation>(options.test.method)) &&
                CountedPeak(all_.scores).work() > scan_effort.most_counting) {}

  MarkerTest test(std::span<const double> marker) const;

 private:
  /// The values are in the order of the subjects' cohort.
  MarkerTest test_among(const MarkedSubjects& subjects, std::span<const double> values) const;

  ScanOptions options_;
  CutpointOptions search_;
  MarkedSubjects all_;
  SharedPeaks shared_;
  bool pooled_;  ///< Whether complete markers take their p-values from the shared pools.
};

MarkerTest CutpointScanner::Shared::test_among(const MarkedSubjects& subjects,
                                               std::span<const double> values) const {
  using enum MarkerTest::Status;
  const std::size_t n = values.size(), everyone = all_.scores.size();
  const CutSearch search = CutSearch::of(subjects.scores, values, search_.min_fraction,
                                         n == everyone ? &shared_.reference() : nullptr);
  if (search.constant) return untested_marker(n, constant);
  if (static_cast<double>(everyone - n) / static_cast<double>(everyone) > options_.max_missing)
    return untested_marker(n, often_missing);
  // The filter looks at every cut, since the best one depends on the outcome.
  const auto leaves_enough = [&](std::size_t m) {
    return std::cmp_greater_equal(std::min(m, n - m), options_.min_carriers);
  };
  if (std::ranges::none_of(search.cuts.below, leaves_enough))
    return untested_marker(n, few_carriers);

  const Cuts& cuts = search.cuts;
  const bool pooled = pooled_ && cuts.scores == &all_.scores && cuts.informative() &&
                      is_open(Route::shared_sampling);
  const std::optional<PeakTail> shared =
      pooled ? shared_.tail(cuts, search.best.height) : std::nullopt;
  const PeakTail tail =
      shared ? *shared : peak_tail(cuts, search.best.height, search_, scan_effort);
  MarkerTest test{.n = static_cast<std::int64_t>(n),
                  .carriers = static_cast<std::int64_t>(n - search.cuts.below[search.best.cut]),
                  .statistic = search.best.height + 0.0,
                  .z = search.z[search.best.cut],
                  .pvalue = probability(tail.log_p),
                  .log_pvalue = tail.log_p,
                  .method = method_of(tail.route),
                  .cut = search.value[search.best.cut],
                  .route = name_of(shared ? Route::shared_sampling : tail.route)};
  if (tail.relative_error) test.standard_error = *tail.relative_error * test.pvalue;
  if (tail.imprecise) test.status = approximate;
  if (!search.cuts.informative()) test.status = no_information;
  std::vector<double> high(n);
  std::ranges::transform(values, high.begin(), [&](double x) { return x > test.cut ? 1.0 : 0.0; });
  describe_high_group(subjects.scored, high, options_.test.alternative, test);
  test.unequal_follow_up = options_.test.check_follow_up && subjects.censoring.confirms(high);
  return test;
}

MarkerTest CutpointScanner::Shared::test(std::span<const double> marker) const {
  checkpoint();
  const std::vector<std::uint32_t>& rows = all_.scored.cohort.row;
  require_length("marker", marker.size(), "time", rows.size());
  std::vector<double> values(rows.size());
  std::ranges::transform(rows, values.begin(), [&](std::uint32_t row) { return marker[row]; });
  const auto missing = [](double value) { return std::isnan(value); };
  if (std::ranges::none_of(values, missing)) return test_among(all_, values);
  const std::vector<double> present = elements_with(values, values);
  if (present.empty()) return untested_marker(0, MarkerTest::Status::all_missing);
  return test_among({rows_with(all_.scored.cohort, values), options_.test}, present);
}

CutpointScanner::CutpointScanner(const Sample& sample, const ScanOptions& options)
    : shared_(std::make_shared<Shared>(sample, options)) {}

MarkerTest CutpointScanner::test(std::span<const double> marker) const {
  return shared_->test(marker);
}

}  // namespace saddlerank
