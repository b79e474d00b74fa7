#include "score/summary.hpp"

#include "data/kaplan_meier.hpp"
#include "numeric/sort.hpp"
#include "score/scores.hpp"

namespace saddlerank::detail::score {
namespace {

/// One level's Kaplan-Meier curve as far as its median, which costs a test less than the whole.
struct CurveToMedian {
  double at_risk = 0;
  double survival = 1;
  MedianSearch search;
};

std::vector<std::optional<double>> medians(const Cohort& cohort,
                                           const std::vector<std::int64_t>& sizes) {
  std::vector<CurveToMedian> curves(cohort.levels());
  const auto leave = [&](std::size_t i) {
    auto& [at_risk, survival, search] = curves[cohort.level[i]];
    if (!search.settled() && cohort.event[i] != 0) {
      search.pass(cohort.time[i], survival *= 1 - 1 / at_risk);
    }
    --at_risk;
  };
  if (cohort.given_entry.empty()) {
    for (std::size_t l = 0; l < sizes.size(); ++l)
      curves[l].at_risk = static_cast<double>(sizes[l]);
  }
  if (cohort.strata() == 1 && cohort.given_entry.empty()) {
    for (std::size_t i = 0; i < cohort.size(); ++i) leave(i);
  } else {
    // Strata are pooled. At one time come the events, then the censored, then the entrants.
    std::vector<Keyed> changes;
    changes.reserve(cohort.size() + cohort.given_entry.size());
    for (const std::uint64_t censored : {0U, 1U}) {
      for (std::uint64_t i = 0; i < cohort.size(); ++i) {
        if (cohort.event[i] != censored) changes.push_back({cohort.time[i], censored << 32 | i});
      }
    }
    for (std::uint64_t i = 0; i < cohort.given_entry.size(); ++i) {
      const double entry = cohort.given_entry[i];
      changes.push_back({entry + tie_tolerance * std::abs(entry), 2ULL << 32 | i});
    }
    sort_by_key(changes);
    for (const Keyed& change : changes) {
      const auto i = static_cast<std::uint32_t>(change.value);
      if (change.value >> 32 == 2) {
        ++curves[cohort.level[i]].at_risk;
      } else {
        leave(i);
      }
    }
  }
  std::vector<std::optional<double>> result;
  result.reserve(curves.size());
  for (const CurveToMedian& curve : curves) result.push_back(curve.search.median());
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

}  // namespace saddlerank::detail::score
