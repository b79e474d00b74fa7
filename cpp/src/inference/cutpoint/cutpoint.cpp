#include "saddlerank/cutpoint.hpp"

#include "inference/cox/cox_score.hpp"
#include "inference/logrank/test.hpp"
#include "law/follow_up/censoring_check.hpp"
#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "route/follow_up.hpp"
#include "route/maximum.hpp"
#include "route/support.hpp"
#include "saddlerank/hazard_ratio.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

// Counting takes up to 20 untied subjects, for the price of about 100 SciPy calls.
constexpr double single_counting = 2.5e7;
// Plain draws are cheap enough in most samples to give a large p-value two decimals.
constexpr std::size_t single_scores_permuted = 4'000'000, single_fewest = 1024,
                      single_most = 20'000;
constexpr std::size_t critical_draws = 4000;

/// For a figure, where an error of 0.04 does not show.
double critical_peak(const Cuts& cuts, const CutpointOptions& options, std::size_t draws) {
  std::vector<WeightedPeak> peaks = PeakSampler(cuts, options.seed, options.workers).draw(draws, 0);
  const auto level = peaks.begin() + std::ssize(peaks) * 95 / 100;
  std::ranges::nth_element(peaks, level, {}, [](const WeightedPeak& w) { return w.peak.height; });
  return level->peak.height;
}

std::vector<double> marker_of(const Cohort& cohort, std::span<const double> marker) {
  std::vector<double> own(cohort.size());
  std::ranges::transform(cohort.row, own.begin(), [&](std::uint32_t row) { return marker[row]; });
  return own;
}

/// Ranks from 0 to 1, equal for equal values.
std::vector<double> marker_ranks(std::span<const double> marker) {
  std::vector<double> sorted(marker.begin(), marker.end()), ranks(marker.size());
  std::ranges::sort(sorted);
  std::ranges::transform(marker, ranks.begin(), [&](double value) {
    const auto equal = std::ranges::equal_range(sorted, value);
    const auto twice = (equal.begin() - sorted.begin()) + (equal.end() - sorted.begin());
    return static_cast<double>(twice) / static_cast<double>(2 * sorted.size());
  });
  return ranks;
}

std::optional<Warning> follow_up_doubt(const ScoredCohort& split, std::span<const double> ranks,
                                       const TestOptions& options, const CutpointResult& result) {
  const CensoringScores censoring(split.cohort);
  if (censoring.pvalue_of_levels() || censoring.confirms(ranks)) {
    return doubt(Warning::Kind::unequal_follow_up, "unequal-censoring",
                 "Follow-up depends on the marker, but permuting the marker assumes that it does "
                 "not, so the p-value can be too small. Stratify by what links them, such as the "
                 "batch or the period of entry.",
                 {{"strata"}, {"check_follow_up", "false"}});
  }
  if (result.pvalue > 0.05) return std::nullopt;
  const double log_p = result.unadjusted.log_pvalue;
  const auto fair = log_follow_up_pvalue(split, Question::of(options), log_p);
  if (!fair || !rests_on_equal_follow_up(log_p, *fair)) return std::nullopt;
  return doubt(Warning::Kind::unequal_follow_up, "rests-on-equal-follow-up",
               "This result rests on equal follow-up on the two sides of the cut: the unadjusted "
               "p = " +
                   to_text(probability(log_p), 2) + " assumes it, and without that it is " +
                   to_text(probability(*fair), 2) + ". The adjusted p-value assumes it too.");
}

void describe_split(const Sample& sample, std::span<const double> marker, TestOptions options,
                    bool informative, CutpointResult& result) {
  std::vector<int> high(marker.size());
  std::ranges::transform(marker, high.begin(), [&](double x) { return int{x > result.cut}; });
  const ScoredCohort split(expanded(make_cohort(sample, Levels::of_groups(high, high.size()))),
                           options.weight, options.ties);
  const bool checked = std::exchange(options.check_follow_up, false);
  options.method = Permutation{};
  result.unadjusted = test_cohort(split.cohort, options);
  if (!informative) {
    result.hazard_ratio = std::numeric_limits<double>::quiet_NaN();
    result.warnings.push_back(no_information_warning());
    return;
  }
  result.hazard_ratio = std::exp(CoxModel(split.cohort, split.risk).estimate().value_or(0));
  if (!checked) return;
  const std::vector<double> ranks = marker_ranks(marker_of(split.cohort, marker));
  if (auto warning = follow_up_doubt(split, ranks, options, result))
    result.warnings.push_back(std::move(*warning));
}

}  // namespace
}  // namespace detail::inference

CutpointResult cutpoint(const Sample& sample, std::span<const double> marker,
                        const CutpointOptions& options) {
  using namespace detail::inference;
  const Request request = require_supported({Feature::cutpoint, sample, options.test});
  require_fraction("relative_error", options.relative_error);
  check_cut_search(sample, options.min_fraction);
  require_length("marker", marker.size(), "time", sample.time.size());
  for (std::size_t i = 0; i < marker.size(); ++i) {
    if (std::isnan(marker[i])) reject_element("marker", i, marker[i], "must not be missing");
  }
  const ScoredCohort pooled(expanded(make_cohort(sample, Levels::pooled(marker.size()))),
                            options.test.weight, options.test.ties);
  const CutScores scores(pooled, options.test.alternative);
  CutSearch search = CutSearch::of(scores, marker_of(pooled.cohort, marker), options.min_fraction);
  if (search.constant) reject("marker", "one value only", "must hold at least two values");
  if (search.cuts.size() == 0) {
    reject("min_fraction", options.min_fraction,
           "must be lower: no cut between the marker's values leaves that share of the subjects on "
           "each side");
  }
  const std::size_t fewest =
      std::clamp(single_scores_permuted / scores.size(), single_fewest, single_most);
  const PeakTail tail =
      peak_tail(search.cuts, search.best.height, options, {single_counting, fewest});

  CutpointResult result{.cut = search.value[search.best.cut],
                        .statistic = search.best.height + 0.0,
                        .pvalue = probability(tail.log_p),
                        .log_pvalue = tail.log_p,
                        .method = std::string(method_of(tail.route)),
                        .relative_error = tail.relative_error,
                        .resamples = tail.resamples,
                        .cuts = std::move(search.value),
                        .z = std::move(search.z),
                        .route = std::string(name_of(tail.route))};
  if (search.cuts.informative())
    result.critical_value = critical_peak(search.cuts, options, std::min(fewest, critical_draws));
  if (tail.relative_error) result.standard_error = *tail.relative_error * result.pvalue;
  if (tail.imprecise) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "imprecise-sampling",
              "The draws ran out before the requested relative error was reached: "
              "the standard error is " +
                  to_text(100 * tail.relative_error.value_or(1), 2) + "% of p."));
  }
  describe_split(sample, marker, options.test, search.cuts.informative(), result);
  keep_supported_advice(request, result.warnings);
  return result;
}

}  // namespace saddlerank
