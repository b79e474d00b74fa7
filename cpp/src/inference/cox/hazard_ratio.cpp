#include "saddlerank/hazard_ratio.hpp"

#include "inference/cox/cox_score.hpp"
#include "inference/logrank/test.hpp"
#include "null/asymptotic/normal.hpp"
#include "numeric/check.hpp"
#include "numeric/roots.hpp"
#include "sample/summary.hpp"

namespace saddlerank {
namespace detail {
namespace {

Levels covariate_levels(std::span<const double> covariate, std::size_t rows) {
  try {
    return Levels::of_doses(covariate, rows);
  } catch (const InvalidArgument& error) {
    throw InvalidArgument("covariate", error.value(), error.requirement(), error.index());
  }
}

void check_hazard_ratio_options(const Sample& sample, const HazardRatioOptions& options) {
  require_fraction("confidence_level", options.confidence_level);
  require_positive("null", options.null);
  if (!sample.entry.empty()) reject("entry", "given", "the hazard ratio takes no delayed entry");
  const auto* normal = std::get_if<Normal>(&options.method);
  if (normal == nullptr && !std::holds_alternative<Edgeworth>(options.method)) {
    reject("method", "a permutation method", "must be 'edgeworth' or 'normal' for a hazard ratio");
  }
  if (normal != nullptr && normal->variance) {
    reject("variance", "given", "must be left out: the score is scaled by the information");
  }
}

/// The coefficient at which the test's normal deviate, which falls as the coefficient rises,
/// reaches `target`: the first such place on a walk from the estimate. Infinite if the information
/// gives out first. Without `correction` the test is of the first order.
double crossing_coefficient(CoxModel& model, double estimate, double target,
                            const Edgeworth* correction) {
  double information = 0;
  const auto excess = [&](double beta) {
    const CoxScore at = model.at(beta, correction != nullptr);
    information = at.information;
    if (correction == nullptr) return at.z() - target;
    return corrected_deviate(correction->form, at.asymmetry, at.z()).value - target;
  };
  double near = std::isfinite(estimate) ? estimate : 0.0;
  const double side = excess(near) > 0 ? 1 : -1;
  const double negligible = 1e-30 * information;
  double step = std::min(1 / std::sqrt(information), 1 + std::abs(near) / 2);
  while (std::abs(near) < 1e300 && information >= negligible) {
    const double far = near + side * step;
    if (side * excess(far) <= 0) return find_root(excess, near, far, 1e-10 * step);
    near = far;
    step *= 1.5;
  }
  return side * infinity;
}

/// Builds intervals for the coefficient of the scaled dose.
struct ScoreInversion {
  CoxModel& model;
  double estimate;
  double critical;
  Alternative alternative;

  bool has_low() const { return alternative != Alternative::longer && estimate > -infinity; }
  bool has_high() const { return alternative != Alternative::shorter && estimate < infinity; }

  Effect of_test(const Edgeworth* correction) const {
    const double low =
        has_low() ? crossing_coefficient(model, estimate, critical, correction) : -infinity;
    const double high =
        has_high() ? crossing_coefficient(model, estimate, -critical, correction) : infinity;
    // At a confidence level near 0 the two roots are one, and rounding decides their order.
    return {estimate, std::min(low, high), std::max(low, high)};
  }

  Effect wald(double standard_error) const {
    if (std::isinf(estimate)) return {estimate, -infinity, infinity};
    return {estimate, has_low() ? estimate - critical * standard_error : -infinity,
            has_high() ? estimate + critical * standard_error : infinity};
  }
};

Effect per_unit(const Effect& scaled, double unit) {
  return {scaled.estimate / unit, scaled.low / unit, scaled.high / unit};
}

Effect exponentiated(const Effect& logs) {
  return {std::exp(logs.estimate), std::exp(logs.low), std::exp(logs.high)};
}

void add_intervals(HazardRatioResult& result, CoxModel& model, double estimate, double unit,
                   const HazardRatioOptions& options) {
  const double sides = options.alternative == Alternative::two_sided ? 2 : 1;
  const ScoreInversion inversion{
      model, estimate,
      -normal_quantile_of_log(std::log1p(-options.confidence_level) - std::log(sides)),
      options.alternative};
  const double standard_error =
      std::isinf(estimate) ? infinity : 1 / std::sqrt(model.at(estimate, false).information);
  result.log_standard_error = standard_error / unit;
  result.wald = exponentiated(per_unit(inversion.wald(standard_error), unit));
  result.log_ratio = per_unit(inversion.of_test(nullptr), unit);
  result.normal = exponentiated(result.log_ratio);
  if (const auto* edgeworth = std::get_if<Edgeworth>(&options.method)) {
    result.log_ratio = per_unit(inversion.of_test(edgeworth), unit);
  }
}

void add_score_test(HazardRatioResult& result, CoxModel& model, double unit,
                    const HazardRatioOptions& options) {
  const CoxScore at_null = model.at(std::log(options.null) * unit, true);
  result.statistic = at_null.score * unit;
  result.information = at_null.information * unit * unit;
  result.z = at_null.z();
  result.skewness = at_null.asymmetry.skewness;
  result.bias = at_null.asymmetry.bias;
}

}  // namespace
}  // namespace detail

HazardRatioResult hazard_ratio(const Sample& sample, std::span<const double> covariate,
                               const HazardRatioOptions& options) {
  using namespace detail;
  check_hazard_ratio_options(sample, options);
  Levels levels = covariate_levels(covariate, sample.time.size());
  const Cohort cohort = make_cohort(sample, levels);
  const auto* edgeworth = std::get_if<Edgeworth>(&options.method);
  if (edgeworth != nullptr && cohort.strata() > 1) {
    reject("strata", "several", "need method='normal': the second-order theory has no strata");
  }
  RiskSets risk;
  risk.count(cohort);
  risk.weigh(Weight(), true);
  CoxModel model(cohort, risk);

  HazardRatioResult result;
  if (const std::optional<double> estimate = model.estimate()) {
    add_intervals(result, model, *estimate, cohort.dose_unit, options);
    add_score_test(result, model, cohort.dose_unit, options);
  } else {
    result.log_ratio = {0, -infinity, infinity};
    result.normal = result.wald = exponentiated(result.log_ratio);
    result.log_standard_error = infinity;
    result.warnings.push_back(no_information_warning());
  }
  result.ratio = exponentiated(result.log_ratio);

  const Question question{options.alternative, false};
  PValue p = normal_pvalue(result.z, question);
  result.normal_pvalue = probability(p.log_p);
  if (edgeworth != nullptr) {
    p = edgeworth_pvalue(edgeworth->form, {result.skewness, result.bias}, result.z, question);
  }
  result.pvalue = probability(p.log_p);
  result.log_pvalue = p.log_p;
  result.method = p.method;
  result.warnings.insert(result.warnings.end(), p.warnings.begin(), p.warnings.end());
  result.groups = summarize(cohort, risk);
  result.groups.dose = std::move(levels.value);
  return result;
}

}  // namespace saddlerank
