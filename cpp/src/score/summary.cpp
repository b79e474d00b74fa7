#include "score/summary.hpp"

#include "data/kaplan_meier.hpp"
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
  for (std::size_t l = 0; l < sizes.size() && cohort.given_entry.empty(); ++l)
    curves[l].at_risk = static_cast<double>(sizes[l]);
  sweep_life_table(cohort, [&](std::size_t i, bool enters) {
    auto& [at_risk, survival, search] = curves[cohort.level[i]];
    const double count = cohort.count_of(i);
    if (!enters && !search.settled() && cohort.event[i] != 0)
      search.pass(cohort.time[i], survival *= 1 - count / at_risk);
    at_risk += enters ? count : -count;
  });
  std::vector<std::optional<double>> result;
  result.reserve(curves.size());
  for (const CurveToMedian& curve : curves) result.push_back(curve.search.median());
  return result;
}

}  // namespace

GroupSummary summarize(const Cohort& cohort, const RiskSets& risk) {
  // An unweighted score is a subject's observed less expected events.
  std::vector<double> residuals;
  const bool unweighted = std::ranges::all_of(risk.weight, [](double w) { return w == 1; });
  unweighted ? grouped_scores(cohort, risk, residuals)
             : grouped_scores(cohort, RiskSets(cohort), residuals);
  GroupSummary summary;
  summary.n.resize(cohort.levels());
  summary.observed.resize(cohort.levels());
  summary.expected.resize(cohort.levels());
  cohort.with_counts([&](auto count_of) {
    for (std::size_t i = 0; i < cohort.size(); ++i) {
      const int level = cohort.level[i];
      summary.n[level] += static_cast<std::int64_t>(count_of(i));
      summary.observed[level] += static_cast<std::int64_t>(count_of(i)) * cohort.event[i];
      summary.expected[level] += count_of(i) * (cohort.event[i] - residuals[i]);
    }
  });
  summary.median = medians(cohort, summary.n);
  return summary;
}

}  // namespace saddlerank::detail::score
