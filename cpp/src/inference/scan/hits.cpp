#include "inference/scan/hits.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "inference/cox/hazard_ratio.hpp"
#include "numeric/parallel.hpp"
#include "route/follow_up_check.hpp"

namespace saddlerank::detail::inference {
namespace {

// In standard errors. Both iterations converge faster than linearly, so the error after a step this
// small is below 1e-4 of one.
constexpr double last_step = 3e-3;
// A likelihood that needs more steps is far from quadratic, or has no maximum.
constexpr int most_quick_steps = 10;

/// The same as `ratio_with_limits` from a quarter of the evaluations, where Newton's method and the
/// secant method converge without safeguards.
std::optional<Effect> quick_ratio(Profile& model, const HazardRatioOptions& options) {
  double estimate = 0, error = 0;
  for (int step = 0;; ++step) {
    const CoxScore at = model.at(estimate, false);
    error = 1 / std::sqrt(at.information);
    if (step == most_quick_steps || !(error < 10)) return std::nullopt;
    estimate += std::clamp(at.score / at.information, -1.5, 1.5);
    if (std::abs(at.z()) < last_step) break;
  }
  const double sides = options.alternative == Alternative::two_sided ? 2 : 1;
  const double critical = -normal_quantile((1 - options.confidence_level) / sides);
  if (std::isinf(critical)) return std::nullopt;  // A one-sided level that rounds to 0.
  const auto limit = [&](double target) -> std::optional<double> {
    double last = estimate, last_excess = -target, beta = estimate - target * error;
    for (int step = 0; step < most_quick_steps; ++step) {
      const CoxScore at = model.at(beta, true);
      const double excess =
          corrected_deviate(Edgeworth{}.form, at.asymmetry, at.z()).value - target;
      const double slope = (excess - last_excess) / (beta - last);
      if (!(slope * error < -0.2)) break;
      last = std::exchange(beta, beta - excess / slope);
      last_excess = excess;
      if (step > 0 && std::abs(excess) < last_step) return beta;
    }
    return std::nullopt;
  };
  const auto low = options.alternative == Alternative::longer ? -infinity : limit(critical);
  const auto high = options.alternative == Alternative::shorter ? infinity : limit(-critical);
  if (!low || !high) return std::nullopt;
  const auto ratio = [&](double beta) { return std::exp(beta / model.unit()); };
  return Effect{ratio(estimate), ratio(*low), ratio(*high)};
}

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
  const Basis basis = covariates_of(study, scored.cohort, values);
  const CoxTies ties = study.adjusted ? study.adjusted->ties() : CoxTies::breslow;
  Profile model(scored.cohort, scored.risk, ties, basis, "markers");
  if (const std::optional<Effect> found = quick_ratio(model, options)) return *found;
  Profile afresh(scored.cohort, scored.risk, ties, basis, "markers");
  return ratio_with_limits(afresh, options);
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
