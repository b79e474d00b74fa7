#include "saddlerank/pairwise.hpp"

#include <algorithm>

#include "inference/logrank/test.hpp"
#include "null/choice/dispatch.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/sort.hpp"

namespace saddlerank {
namespace {

using namespace detail;

Cohort select_pair(const Cohort& all, int control, int treatment) {
  Levels pair{all.level, {0.0, 1.0}};
  for (int& code : pair.code) code = code == control ? 0 : code == treatment ? 1 : -1;
  return relabel(all, pair);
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
                                 Adjustment adjustment, const TestOptions& options) {
  const Cohort all = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  check_group_count(options.method, all);
  const auto groups = static_cast<int>(all.levels());
  std::vector<Comparison> comparisons;
  std::vector<double> pvalues;
  for (int control = 0; control < groups; ++control) {
    for (int treatment = control + 1; treatment < groups; ++treatment) {
      checkpoint();
      const ScoredCohort pair(select_pair(all, control, treatment), options.weight, options.ties);
      comparisons.push_back({control, treatment, test_cohort(pair, options)});
      pvalues.push_back(comparisons.back().test.pvalue);
    }
  }
  const std::vector<double> adjusted = adjust_pvalues(pvalues, adjustment);
  for (std::size_t i = 0; i < adjusted.size(); ++i) comparisons[i].adjusted_pvalue = adjusted[i];
  return comparisons;
}

}  // namespace saddlerank
