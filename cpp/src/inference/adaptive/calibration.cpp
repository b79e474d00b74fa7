#include "inference/adaptive/calibration.hpp"

#include "law/follow_up/censoring_check.hpp"
#include "law/follow_up/follow_up_model.hpp"
#include "numeric/special.hpp"
#include "route/methods.hpp"
#include "score/summary.hpp"
#include "tail/sampling/resampling.hpp"

namespace saddlerank::detail::inference {
namespace {

// Mirror-image replicates must tie, and a correlation near 1 halves the digits of a p-value: this
// is a little above the square root of the rounding error.
constexpr double tied_extremity = 1e-7;
// About the passes over the subjects that one replicate takes. It only sizes the batches.
constexpr std::size_t replicate_sweeps = 16;

/// The sample that the replicates are compared with.
struct ObservedSample {
  const CombinedStatistic& statistic;
  const Cohort& cohort;
  const RiskSets& risk;
  double extremity;

  PValue resample_with(const Resampling& options, bool mid_p, Route route,
                       const DrawReplicates& draw, int imputations = 1) const {
    const Tally empty(extremity, tied_extremity * (1 + std::abs(extremity)), imputations);
    return resample(options, {Alternative::shorter, mid_p}, route, empty,
                    replicate_sweeps * cohort.size(), draw);
  }
};

void draw_label_replicates(const ObservedSample& observed, Random& random, std::int64_t count,
                           Tally& tally) {
  const auto statistic = observed.statistic.clone();
  Cohort cohort = observed.cohort;
  TwoGroupTable table;
  for (; count > 0; --count) {
    cohort.shuffle(random, cohort.level);
    tabulate(cohort, observed.risk, table);
    tally.add(statistic->evaluate(table));
  }
}

void draw_follow_up_replicates(const ObservedSample& observed, const FollowUpModel& model,
                               Random& random, std::int64_t count, Tally& tally) {
  const auto statistic = observed.statistic.clone();
  FollowUpModel::Workspace workspace;
  Cohort replicate = observed.cohort;
  RiskSets risk;
  TwoGroupTable table;
  for (; count > 0; --count) {
    model.draw_cohort(random, workspace, replicate);
    risk.count(replicate);
    statistic->weigh(risk);
    tabulate(replicate, risk, table);
    tally.add(statistic->evaluate(table));
  }
}

PValue resampled_pvalue(const ObservedSample& observed, const Method& method, bool mid_p) {
  if (const auto* labels = std::get_if<MonteCarlo>(&method)) {
    return observed.resample_with(labels->resampling, mid_p, Route::monte_carlo,
                                  [&](Random& random, std::int64_t count, Tally& tally) {
                                    draw_label_replicates(observed, random, count, tally);
                                  });
  }
  const auto& follow_up = std::get<FollowUp>(method);
  const FollowUpModel model(observed.cohort, observed.risk, follow_up);
  return observed.resample_with(
      follow_up.resampling, mid_p, Route::follow_up_resampling,
      [&](Random& random, std::int64_t count, Tally& tally) {
        draw_follow_up_replicates(observed, model, random, count, tally);
      },
      model.imputations);
}

}  // namespace

AdaptiveResult calibrate(CombinedStatistic& statistic, const Cohort& cohort, const Method& method,
                         bool mid_p, bool check_follow_up) {
  RiskSets risk(cohort);
  statistic.weigh(risk);
  TwoGroupTable table;
  tabulate(cohort, risk, table);
  const double extremity = statistic.evaluate(table);

  AdaptiveResult result;
  statistic.describe(table, result);
  result.pvalue = result.normal_pvalue = probability(result.log_pvalue);
  result.method = result.route = name_of(Route::normal);
  result.groups = summarize(cohort, risk);
  if (!traits_of(method).random) return result;

  const Cohort subjects = expanded(cohort);
  risk.count(subjects);
  const PValue p = resampled_pvalue({statistic, subjects, risk, extremity}, method, mid_p);
  // Without information every replicate may tie, and the mid-p would be a half.
  result.log_pvalue = is_informative(table) ? p.log_p : 0.0;
  result.pvalue = probability(result.log_pvalue);
  result.method = method_of(p.route);
  result.route = name_of(p.route);
  result.mid_p = p.mid_p;
  result.standard_error = is_informative(table) ? p.standard_error : 0.0;
  result.resamples = p.resamples;
  result.warnings.insert(result.warnings.end(), p.warnings.begin(), p.warnings.end());
  if (check_follow_up && assumes_equal_follow_up({.method = method})) {
    if (auto warning = check_censoring(cohort)) result.warnings.push_back(std::move(*warning));
  }
  return result;
}

}  // namespace saddlerank::detail::inference
