#include "inference/cox/hazard_ratio.hpp"

#include <numeric>

#include "inference/cox/linearity.hpp"
#include "numeric/check.hpp"
#include "numeric/roots.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

/// A walk to a limit ends when the information has fallen by this much: only rounding is left.
constexpr double vanished_information = 1e-30;
/// Limits are found to this share of a standard error, so that p at a limit is right to 9 digits.
constexpr double limit_tolerance = 1e-10;
/// With a bias of this many standard errors a 95% interval misses nearly twice as often as it
/// should.
constexpr double material_tie_bias = 0.6;
/// A smaller bias matters if the two rules give different verdicts, unless it is as slight as this.
constexpr double slight_tie_bias = 0.2;
/// With 12 covariates and 60 events, a 95% interval covered 92% in simulation. With a few
/// covariates the small-sample correction is enough.
constexpr double least_events_each = 5;
constexpr std::size_t many_coefficients = 6;
/// Its square must stay within the doubles. Only doses that span 300 powers of ten come near it.
constexpr double largest_wald_statistic = 1e150;

Levels covariate_levels(std::span<const double> covariate, std::size_t rows) {
  try {
    return Levels::of_doses(covariate, rows);
  } catch (const InvalidArgument& error) {
    throw InvalidArgument("covariate", error.value(), error, error.index());
  }
}

const Edgeworth* correction_of(const Method& method) {
  static constexpr Edgeworth usual;
  return std::holds_alternative<Auto>(method) ? &usual : std::get_if<Edgeworth>(&method);
}

bool tests_by_wald(const Method& method) {
  const Edgeworth* edgeworth = correction_of(method);
  return edgeworth != nullptr && edgeworth->statistic == Edgeworth::Statistic::wald;
}

/// The coefficient at which the test's normal deviate, which falls as the coefficient rises,
/// reaches `target`: the first such place on a walk from the estimate. Infinite if the information
/// gives out first. Without `correction` the test is of the first order.
double crossing_coefficient(Profile& model, double estimate, double target,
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
  const double negligible = vanished_information * information;
  double step = std::min(1 / std::sqrt(information), 1 + std::abs(near) / 2);
  try {
    while (std::abs(near) < model.farthest() && information >= negligible) {
      const double far = near + side * step;
      if (side * excess(far) <= 0) return find_root(excess, near, far, limit_tolerance * step);
      near = far;
      step *= 1.5;
    }
  } catch (const ConvergenceError&) {
    // Gross outliers have used up the digits of the covariates' fit. No ratio beyond is ruled out.
    model.go_home();
  }
  return side * infinity;
}

/// Builds intervals for the coefficient of the scaled dose.
struct ScoreInversion {
  Profile& model;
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

  /// Remark A: the Wald statistic has the score's expansion, here with its terms at the estimate.
  Effect wald(const Edgeworth* correction) const {
    if (std::isinf(estimate)) return {estimate, -infinity, infinity};
    const CoxScore at = model.at(estimate, correction != nullptr);
    const auto limit = [&](double x) {
      const double z =
          correction == nullptr ? x : corrected_quantile(correction->form, at.asymmetry, x);
      return estimate - z / std::sqrt(at.information);
    };
    const double low = has_low() ? limit(critical) : -infinity;
    const double high = has_high() ? limit(-critical) : infinity;
    return {estimate, std::min(low, high), std::max(low, high)};
  }
};

Effect per_unit(const Effect& scaled, double unit) {
  return {scaled.estimate / unit, scaled.low / unit, scaled.high / unit};
}

Effect exponentiated(const Effect& logs) {
  return {std::exp(logs.estimate), std::exp(logs.low), std::exp(logs.high)};
}

double critical_value(const HazardRatioOptions& options) {
  const double sides = options.alternative == Alternative::two_sided ? 2 : 1;
  return -normal_quantile_of_log(std::log1p(-options.confidence_level) - std::log(sides));
}

void add_intervals(HazardRatioResult& result, Profile& model, double estimate, double unit,
                   const HazardRatioOptions& options) {
  const ScoreInversion inversion{model, estimate, critical_value(options), options.alternative};
  const double standard_error =
      std::isinf(estimate) ? infinity : 1 / std::sqrt(model.at(estimate, false).information);
  result.log_standard_error = standard_error / unit;
  result.wald = exponentiated(per_unit(inversion.wald(nullptr), unit));
  result.log_ratio = per_unit(inversion.of_test(nullptr), unit);
  result.normal = exponentiated(result.log_ratio);
  if (const Edgeworth* edgeworth = correction_of(options.method)) {
    result.log_ratio = per_unit(
        tests_by_wald(options.method) ? inversion.wald(edgeworth) : inversion.of_test(edgeworth),
        unit);
  }
}

void add_score_test(HazardRatioResult& result, Profile& model, double unit,
                    const HazardRatioOptions& options) {
  CoxScore at_null;
  try {
    at_null = model.at(std::log(options.null) * unit, true);
  } catch (const ConvergenceError&) {
    if (options.null == 1) throw;
    reject("null", options.null,
           "leaves no fit of the covariates: it is too far from the estimate, or they hold gross "
           "outliers");
  }
  result.statistic = at_null.score * unit;
  result.information = at_null.information * unit * unit;
  result.z = at_null.z();
  result.skewness = at_null.asymmetry.skewness;
  result.bias = at_null.asymmetry.bias;
}

/// Puts the Wald statistic and its second-order terms in place of the score's.
void add_wald_test(HazardRatioResult& result, Profile& model, double estimate,
                   const HazardRatioOptions& options) {
  if (std::isinf(estimate)) {
    result.z = result.skewness = result.bias = 0;
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "infinite-estimate",
              "The estimate is 0 or infinite, so the Wald statistic says nothing. "
              "The default gives a test and a limit.",
              {{"statistic", "studentized"}}));
    return;
  }
  const CoxScore at = model.at(estimate, true);
  const double z = (estimate - std::log(options.null) * model.unit()) * std::sqrt(at.information);
  result.z = std::clamp(z, -largest_wald_statistic, largest_wald_statistic);
  result.skewness = at.asymmetry.skewness;
  result.bias = at.asymmetry.bias;
}

/// One step of Newton's method on Efron's likelihood shows how far its estimate lies.
void warn_if_ties_matter(HazardRatioResult& result, Profile& model, double estimate,
                         const RiskSets& risk, const HazardRatioOptions& options) {
  if (options.ties == CoxTies::efron) return;
  if (std::isinf(estimate) || std::ranges::max(risk.events) == 1) return;
  const double gap = std::abs(model.by_efron(estimate).z());
  const auto verdicts_differ = [&] {
    const double z = model.by_efron(std::log(options.null) * model.unit()).z();
    const double level = 1 - options.confidence_level;
    return (normal_probability(z, options.alternative) < level) !=
           (normal_probability(result.z, options.alternative) < level);
  };
  if (gap < slight_tie_bias || (gap < material_tie_bias && !verdicts_differ())) return;
  result.warnings.push_back(
      doubt(Warning::Kind::approximation, "heavy-ties",
            "So many events are tied that Breslow's rule biases the hazard ratio, by about " +
                to_text(gap, 2) + " standard errors. Efron's rule does better.",
            {{"ties", "efron"}}));
}

void warn_if_crowded(HazardRatioResult& result, const RiskSets& risk) {
  const std::size_t coefficients = result.coefficients.size() + 1;
  const double events = std::reduce(risk.events.begin(), risk.events.end());
  if (coefficients < many_coefficients ||
      events >= least_events_each * static_cast<double>(coefficients)) {
    return;
  }
  result.warnings.push_back(
      doubt(Warning::Kind::approximation, "many-coefficients",
            "With " + to_text(events) + " events for " + std::to_string(coefficients) +
                " coefficients, the hazard ratio tends to lie too far from 1 and "
                "its interval to be too short. The adjusted log-rank test keeps "
                "its level."));
}

}  // namespace

Effect ratio_with_limits(Profile& model, const HazardRatioOptions& options) {
  std::vector<Coefficient> coefficients;
  std::vector<Warning> warnings;
  const std::optional<double> estimate = model.estimate(coefficients, warnings);
  if (!estimate) return {1, 0, infinity};
  const ScoreInversion inversion{model, *estimate, critical_value(options), options.alternative};
  return exponentiated(per_unit(inversion.of_test(correction_of(options.method)), model.unit()));
}

}  // namespace detail::inference

HazardRatioResult hazard_ratio(const Sample& sample, std::span<const double> covariate,
                               const HazardRatioOptions& options) {
  using namespace detail::inference;
  require_fraction("confidence_level", options.confidence_level);
  require_positive("null", options.null);
  Levels levels = covariate_levels(covariate, sample.time.size());
  const Cohort cohort = make_cohort(sample, levels);
  require_supported({Feature::hazard_ratio, cohort, {.method = options.method}});
  const Edgeworth* edgeworth = correction_of(options.method);
  const RiskSets risk(cohort);
  Profile model(cohort, risk, options.ties, Basis(cohort, options.covariates, sample.time.size()),
                "covariate");

  HazardRatioResult result;
  double score_z = 0;
  if (const std::optional<double> estimate = model.estimate(result.coefficients, result.warnings)) {
    add_intervals(result, model, *estimate, model.unit(), options);
    add_score_test(result, model, model.unit(), options);
    warn_if_ties_matter(result, model, *estimate, risk, options);
    warn_if_crowded(result, risk);
    warn_if_not_linear(cohort, risk, model.basis(), options.covariates, result.warnings);
    score_z = result.z;
    if (tests_by_wald(options.method)) add_wald_test(result, model, *estimate, options);
  } else {
    result.log_ratio = {0, -infinity, infinity};
    result.normal = result.wald = exponentiated(result.log_ratio);
    result.log_standard_error = infinity;
    result.warnings.push_back(no_information_warning());
  }
  result.ratio = exponentiated(result.log_ratio);

  const Question question{options.alternative, false};
  PValue p = normal_pvalue(score_z, question);
  result.normal_pvalue = probability(p.log_p);
  if (edgeworth != nullptr) {
    p = edgeworth_pvalue(edgeworth->form, {result.skewness, result.bias}, result.z, question);
  }
  result.pvalue = probability(p.log_p);
  result.log_pvalue = p.log_p;
  result.method = tests_by_wald(options.method) ? "edgeworth-wald" : method_of(p.route);
  result.route = name_of(p.route);
  result.warnings.insert(result.warnings.end(), p.warnings.begin(), p.warnings.end());
  result.groups = summarize(cohort, risk);
  result.groups.dose = std::move(levels.value);
  return result;
}

}  // namespace saddlerank
