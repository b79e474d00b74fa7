#include "inference/scan/hits.hpp"

#include "inference/cox/hazard_ratio.hpp"
#include "numeric/parallel.hpp"
#include "route/follow_up_check.hpp"

namespace saddlerank::detail::inference {
namespace {

/// The covariates of the subjects who have a value. `cohort` keeps their order.
Basis covariates_of(const Study& study, const Cohort& cohort, std::span<const double> values) {
  Basis basis(cohort.stratum_start);
  std::vector<double> column;
  for (std::size_t j = 0; study.adjusted && j < study.adjusted->basis().size(); ++j) {
    const std::span<const double> all = study.adjusted->basis().columns()[j];
    column.clear();
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isnan(values[i])) column.push_back(all[i]);
    }
    basis.add({}, column);
  }
  return basis;
}

Effect hazard_ratio_of(const Study& study, const ScoredCohort& scored,
                       std::span<const double> values) {
  const HazardRatioOptions options{.confidence_level = study.options.confidence_level,
                                   .alternative = study.options.test.alternative};
  const CoxTies ties = study.adjusted ? study.adjusted->ties() : CoxTies::breslow;
  Profile model(scored.cohort, scored.risk, ties, covariates_of(study, scored.cohort, values),
                "markers");
  return ratio_with_limits(model, options);
}

}  // namespace

void describe_hit(const Study& study, std::span<const double> values, MarkerTest& test) {
  checkpoint();
  const TestOptions& options = study.options.test;
  const ScoredCohort scored(study.cohort_of(values), options.weight);
  // One hit's ratio, which then stays NaN, is not worth the whole scan.
  try {
    test.hazard_ratio = hazard_ratio_of(study, scored, values);
  } catch (const ConvergenceError&) {
    test.status = MarkerTest::Status::approximate;
  } catch (const InvalidArgument&) {  // The covariates all but determine the marker.
    test.status = MarkerTest::Status::approximate;
  }
  if (!study.checks_hits()) return;
  if (const auto log_p = log_follow_up_pvalue(scored, Question::of(options), test.log_pvalue))
    note_follow_up(*log_p, test);
}

void note_follow_up(double log_follow_up_p, MarkerTest& test) {
  test.follow_up_pvalue = probability(log_follow_up_p);
  test.rests_on_equal_follow_up = rests_on_equal_follow_up(test.log_pvalue, log_follow_up_p);
  test.unequal_follow_up = test.unequal_follow_up || test.rests_on_equal_follow_up;
}

}  // namespace saddlerank::detail::inference
