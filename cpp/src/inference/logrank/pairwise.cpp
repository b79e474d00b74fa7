#include "saddlerank/pairwise.hpp"

#include <algorithm>

#include "inference/logrank/test.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/sort.hpp"
#include "route/support.hpp"

namespace saddlerank {
namespace {

using namespace detail::inference;

Cohort select_pair(const Cohort& all, int control, int treatment) {
  Levels pair{all.level, {0.0, 1.0}};
  for (int& code : pair.code) code = code == control ? 0 : code == treatment ? 1 : -1;
  return relabel(all, pair);
}

/// Of the fit's warnings, only that about ties bears on the ratio: the rest are about its p-value.
void add_hazard_ratio(Comparison& comparison, const Cohort& pair, const PairwiseOptions& options) {
  if (!options.hazard_ratios || !pair.entry.empty()) return;
  const std::vector<int> event(pair.event.begin(), pair.event.end());
  const std::vector<double> treated(pair.level.begin(), pair.level.end());
  std::vector<int> strata;
  for (std::size_t s = 0; pair.strata() > 1 && s < pair.strata(); ++s) {
    strata.resize(pair.stratum_start[s + 1], static_cast<int>(s));
  }
  const HazardRatioResult fit = hazard_ratio(
      {.time = pair.time,
       .event = event,
       .strata = strata,
       .counts = pair.count,
       .allow_negative = true},
      treated, {.confidence_level = options.confidence_level, .ties = options.cox_ties});
  if (fit.information > 0) comparison.hazard_ratio = fit.ratio;
  for (const Warning& warning : fit.warnings) {
    if (warning.code == "heavy-ties")
      comparison.warnings.push_back(
          doubt(warning.kind, warning.code, warning.reason, {{"cox_ties", "efron"}}));
  }
}

}  // namespace

std::vector<double> adjust_pvalues(std::span<const double> pvalues, Adjustment adjustment) {
  std::vector<double> adjusted(pvalues.begin(), pvalues.end());
  std::vector<Keyed> ranked;
  for (std::size_t i = 0; i < pvalues.size(); ++i) {
    if (pvalues[i] < 0 || pvalues[i] > 1)
      reject_element("pvalues", i, pvalues[i], "must lie in [0, 1]");
    if (!std::isnan(pvalues[i])) ranked.push_back({pvalues[i], i});
  }
  sort_by_key(ranked);
  const auto tests = static_cast<double>(ranked.size());
  if (adjustment == Adjustment::benjamini_hochberg) {
    double least = 1;
    for (std::size_t rank = ranked.size(); rank > 0; --rank) {
      least = std::min(least, ranked[rank - 1].key * tests / static_cast<double>(rank));
      adjusted[ranked[rank - 1].value] = least;
    }
  } else if (adjustment != Adjustment::none) {
    double most = 0;
    for (std::size_t rank = 0; rank < ranked.size(); ++rank) {
      const double factor =
          adjustment == Adjustment::holm ? tests - static_cast<double>(rank) : tests;
      most = std::max(most, std::min(ranked[rank].key * factor, 1.0));
      adjusted[ranked[rank].value] = most;
    }
  }
  return adjusted;
}

std::vector<Comparison> pairwise(const Sample& sample, std::span<const int> group,
                                 Adjustment adjustment, const TestOptions& options,
                                 const PairwiseOptions& pairs) {
  require_fraction("confidence_level", pairs.confidence_level);
  const Cohort all = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  Request request(Feature::test, all, options);
  request.features = request.features.without({Feature::groups});  // Each pair is two.

  require_supported(request);
  const auto groups = static_cast<int>(all.levels());
  if (pairs.control && (*pairs.control < 0 || *pairs.control >= groups)) {
    reject("control", *pairs.control, "must be the code of a group");
  }
  std::vector<Comparison> comparisons;
  std::vector<double> pvalues;
  for (int control = 0; control < groups; ++control) {
    for (int treatment = 0; treatment < groups; ++treatment) {
      if (pairs.control ? control != *pairs.control || treatment == control : treatment <= control)
        continue;
      checkpoint();
      const Cohort pair = select_pair(all, control, treatment);
      comparisons.push_back({control, treatment, test_cohort(pair, options)});
      add_hazard_ratio(comparisons.back(), pair, pairs);
      pvalues.push_back(comparisons.back().test.pvalue);
    }
  }
  const std::vector<double> adjusted = adjust_pvalues(pvalues, adjustment);
  for (std::size_t i = 0; i < adjusted.size(); ++i) comparisons[i].adjusted_pvalue = adjusted[i];
  return comparisons;
}

}  // namespace saddlerank
