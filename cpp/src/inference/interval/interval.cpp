#include "saddlerank/interval.hpp"

#include <numeric>

#include "inference/interval/rounding_check.hpp"
#include "inference/interval/search_effort.hpp"
#include "inference/interval/shifted_test.hpp"
#include "inference/interval/step_search.hpp"
#include "inference/interval/verdicts.hpp"
#include "law/follow_up/censoring_check.hpp"
#include "numeric/check.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

using enum StepSearch::Side;

struct ShiftEstimate {
  /// The middle of the stretch over which the statistic changes sign. Empty if it is always 0.
  std::optional<double> shift;
  double scale;  ///< Roughly its standard error.
};

ShiftEstimate estimate_shift(const ShiftProblem& problem, ShiftedTest& test, ShiftWalk& walk) {
  const double scale = problem.model.standard_error();
  // The slope is taken from the probe whose z is nearest to where the limits will be.
  double far_shift = 0, far_z = 0;
  StepSearch search(
      problem.model, walk,
      [&](double shift) {
        test.move_to(shift, 0);
        const double z = test.rough_z();
        if (std::abs(std::abs(z) - 2) < std::abs(std::abs(far_z) - 2)) far_shift = shift, far_z = z;
        return Margins{z, -z};
      },
      effort_for_estimate(problem));
  const double low = search.limit(left, 0, scale);
  const double high = search.limit(right, std::isfinite(low) ? low : 0.0, scale);
  if (std::isinf(low) && low == -high) return {std::nullopt, scale};
  if (std::isinf(low) || std::isinf(high)) return {std::isinf(low) ? low : high, scale};
  const double middle = std::midpoint(low, high);
  if (std::abs(far_z) < 0.5) return {middle, scale};
  return {middle, std::clamp(std::abs((far_shift - middle) / far_z), scale / 3, scale * 3)};
}

Effect transform(const Effect& effect, double (*function)(double)) {
  return {function(effect.estimate), function(effect.low), function(effect.high)};
}

IntervalResult interval_for(const Sample& sample, const Levels& levels,
                            const IntervalOptions& options) {
  require_fraction("confidence_level", options.confidence_level);
  const auto problem = ShiftProblem::of(sample, levels, options.test, options.origin);
  IntervalResult result =
      invert(problem, problem.method, options.test.alternative, options.confidence_level);
  const Cohort& cohort = problem.unshifted.cohort;
  result.time_ratio = transform(result.shift, [](double x) { return std::exp(x); });
  result.percent = transform(result.shift, [](double x) { return 100 * std::expm1(x); });
  if (std::ranges::min(sample.time) > options.origin) {
    result.groups = summarize(cohort, problem.unshifted.risk);
  } else {  // Those censored by the origin are counted, as in a test.
    const ScoredCohort all(make_cohort(sample, levels), options.test.weight, options.test.ties);
    result.groups = summarize(all.cohort, all.risk);
  }
  check_shift_model(problem, result.shift.estimate * cohort.dose_unit, result.warnings);
  keep_supported_advice({Feature::interval, cohort, options.test}, result.warnings);
  return result;
}

}  // namespace

void check_shift_model(const ShiftProblem& problem, std::optional<double> estimate,
                       std::vector<Warning>& warnings) {
  const bool censoring_matters =
      problem.options.check_follow_up &&
      assumes_equal_follow_up({.method = problem.method, .ties = problem.options.ties}) &&
      std::ranges::count(problem.unshifted.cohort.event, 0) > 0;
  if (!censoring_matters && !may_be_rounded(problem)) return;
  ShiftedTest test(problem);
  if (!estimate) {
    ShiftWalk walk(problem.model, problem.unshifted);
    estimate = estimate_shift(problem, test, walk).shift;
  }
  if (censoring_matters) {
    test.move_to(estimate && std::isfinite(*estimate) ? *estimate : 0.0, tie_tolerance);
    if (auto warning = check_censoring(test.cohort(), " once the estimated shift is removed"))
      warnings.push_back(std::move(*warning));
  }
  if (auto warning = check_rounding(problem, estimate.value_or(0.0)))
    warnings.push_back(std::move(*warning));
}

IntervalResult invert(const ShiftProblem& problem, const Method& asked, Alternative alternative,
                      double confidence_level) {
  const Method& method = std::holds_alternative<Auto>(asked) ? problem.method : asked;
  const double alpha = (1 - confidence_level) / (alternative == Alternative::two_sided ? 2 : 1);
  ShiftedTest test(problem);
  ShiftWalk walk(problem.model, problem.unshifted);
  const ShiftEstimate found = estimate_shift(problem, test, walk);
  const std::optional<double>& estimate = found.shift;
  const double scale = found.scale, centre = estimate && std::isfinite(*estimate) ? *estimate : 0.0;
  const double off_centre = centre + probe_offset * scale;
  const Traits known = traits_of(method);
  const double information =
      known.inverted_quickly && centre == estimate ? test.information() : 0.0;

  Verdicts verdicts(test, method, alternative, alpha);
  // So that the method itself names the route.
  if (!known.inverted_quickly) verdicts(off_centre);
  StepSearch search(problem.model, walk, std::ref(verdicts),
                    effort_for(problem, method, information));
  const auto limit = [&](StepSearch::Side side) {
    const double guess = centre - static_cast<int>(side) * scale * normal_quantile(alpha);
    if (known.closed_form || information >= ample_information ||
        problem.unshifted.cohort.levels() > max_levels) {
      return search.limit(side, guess, scale);
    }
    // A costly method starts from the limit of a cheap one.
    const Method cheap = known.follows_permutations ? Method{Saddlepoint{}} : Method{Normal{}};
    Verdicts rough(test, cheap, alternative, alpha);
    const double start =
        StepSearch(problem.model, walk, std::ref(rough), first_crossing).limit(side, guess, scale);
    return search.limit(side, std::isfinite(start) ? start : guess, scale / 4);
  };

  IntervalResult result;
  result.shift = {estimate.value_or(0.0),
                  alternative == Alternative::shorter ? -infinity : limit(left),
                  alternative == Alternative::longer ? infinity : limit(right)};
  for (double* value : {&result.shift.estimate, &result.shift.low, &result.shift.high}) {
    *value /= problem.unshifted.cohort.dose_unit;
  }
  if (!verdicts.log.route) verdicts(off_centre);  // Without a jump the search tests nothing.
  const Route route = verdicts.log.route.value_or(Route::support_edge);
  result.method = method_name(method, route);
  result.route = name_of(route);
  result.mid_p = verdicts.log.mid_p;
  result.warnings = std::move(verdicts.log.warnings);
  if (!estimate) result.warnings.push_back(no_information_warning());
  if (result.shift.low == infinity || result.shift.high == -infinity) {
    // Which way the shifts are rejected, not the side searched, says where the effect lies.
    const Margins margins = verdicts(off_centre);
    result.shift.low = result.shift.high = margins.lower < 0 ? infinity : -infinity;
    result.warnings.push_back(doubt(Warning::Kind::approximation, "all-shifts-rejected",
                                    "The test rejects every shift at this confidence level."));
  }
  return result;
}

}  // namespace detail::inference

using namespace detail::inference;

IntervalResult confidence_interval(const Sample& sample, std::span<const int> group,
                                   const IntervalOptions& options) {
  return interval_for(sample, Levels::of_groups(group, sample.time.size()), options);
}

IntervalResult trend_confidence_interval(const Sample& sample, std::span<const double> dose,
                                         const IntervalOptions& options) {
  auto levels = Levels::of_doses(dose, sample.time.size());
  IntervalResult result = interval_for(sample, levels, options);
  result.groups.dose = std::move(levels.value);
  return result;
}

}  // namespace saddlerank
