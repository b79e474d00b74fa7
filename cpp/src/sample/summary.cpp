#include "sample/summary.hpp"

#include <numeric>

#include "numeric/sort.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {
namespace {

/// Follows one level's Kaplan-Meier curve down to a half. Where the curve rests at a half, the
/// median is midway to its next drop, as in R's survival.
struct MedianSearch {
  double at_risk = 0;
  double survival = 1;
  std::optional<double> median;
  bool settled = false;

  void fail(double time) {
    constexpr double rounding = 1e-9;
    survival *= 1 - 1 / at_risk;
    if (settled || survival > 0.5 + rounding) return;
    settled = median || survival < 0.5 - rounding;
    median = median ? std::midpoint(*median, time) : time;
  }
};

std::vector<std::optional<double>> medians(const Cohort& cohort,
                                           const std::vector<std::int64_t>& sizes) {
  std::vector<MedianSearch> searches(cohort.levels());
  const auto leave = [&](std::size_t i) {
    MedianSearch& search = searches[cohort.level[i]];
    if (!search.settled && cohort.event[i] != 0) search.fail(cohort.time[i]);
    --search.at_risk;
  };
  if (cohort.entry.empty()) {
    for (std::size_t l = 0; l < sizes.size(); ++l)
      searches[l].at_risk = static_cast<double>(sizes[l]);
  }
  if (cohort.strata() == 1 && cohort.entry.empty()) {
    for (std::size_t i = 0; i < cohort.size(); ++i) leave(i);
  } else {
    // Strata are pooled. At one time come the events, then the censored, then the entrants.
    std::vector<Keyed> changes;
    for (std::uint64_t i = 0; i < cohort.size(); ++i) {
      changes.push_back({cohort.time[i], (cohort.event[i] != 0 ? 0 : 1ULL << 32) | i});
      if (cohort.entry.empty()) continue;
      const double entry = cohort.entry[i];
      changes.push_back({entry + tie_tolerance * std::abs(entry), 2ULL << 32 | i});
    }
    std::ranges::sort(changes, {}, [](const Keyed& c) { return std::pair(c.key, c.value); });
    for (const Keyed& change : changes) {
      const auto i = static_cast<std::uint32_t>(change.value);
      if (change.value >> 32 == 2) {
        ++searches[cohort.level[i]].at_risk;
      } else {
        leave(i);
      }
    }
  }
  std::vector<std::optional<double>> result;
  result.reserve(searches.size());
  for (const MedianSearch& search : searches) result.push_back(search.median);
  return result;
}

}  // namespace

GroupSummary summarize(const Cohort& cohort, const RiskSets& risk) {
  // An unweighted score is a subject's observed less expected events.
  std::vector<double> residuals;
  if (std::ranges::all_of(risk.weight, [](double w) { return w == 1; })) {
    grouped_scores(cohort, risk, residuals);
  } else {
    RiskSets unweighted = risk;
    std::ranges::fill(unweighted.weight, 1.0);
    grouped_scores(cohort, unweighted, residuals);
  }
  GroupSummary summary;
  summary.n.resize(cohort.levels());
  summary.observed.resize(cohort.levels());
  summary.expected.resize(cohort.levels());
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    const int level = cohort.level[i];
    ++summary.n[level];
    summary.observed[level] += cohort.event[i];
    summary.expected[level] += cohort.event[i] - residuals[i];
  }
  summary.median = medians(cohort, summary.n);
  return summary;
}

}  // namespace saddlerank::detail
