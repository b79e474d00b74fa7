#include "inference/cox/adjusted_tester.hpp"

#include "inference/cox/hazard_ratio.hpp"
#include "inference/cox/linearity.hpp"
#include "numeric/check.hpp"
#include "route/follow_up.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

GroupSummary adjusted_summary(const AdjustedTester& tester) {
  const Cohort& cohort = tester.cohort();
  GroupSummary summary = summarize(cohort, tester.model().risk);
  std::ranges::fill(summary.expected, 0.0);
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    summary.expected[cohort.level[i]] += cohort.event[i] - tester.model().regression.residuals()[i];
  }
  return summary;
}

std::string covariate_names(std::span<const Covariate> covariates) {
  std::vector<std::string> names;
  for (const Covariate& covariate : covariates) names.push_back(covariate.name);
  return quoted_names(names);
}

void add_marker_warnings(const AdjustedMarker& marker, std::vector<Warning>& warnings) {
  if (marker.status == AdjustedMarker::Status::no_information) {
    warnings.push_back(no_information_warning());
  }
  if (marker.status == AdjustedMarker::Status::approximate) {
    warnings.push_back(doubt(Warning::Kind::approximation, "poor-approximation",
                             "The doses are ordered almost exactly as the residuals are, and the "
                             "p-value at that extreme is only a rough upper bound."));
  }
  const std::optional<double> log_follow_up_p = marker.log_follow_up_pvalue;
  if (log_follow_up_p && rests_on_equal_follow_up(marker.log_pvalue, *log_follow_up_p)) {
    warnings.push_back(doubt(
        Warning::Kind::unequal_follow_up, "rests-on-equal-follow-up",
        "This result rests on equal follow-up at like covariates more than on the events: p = " +
            to_text(probability(marker.log_pvalue), 2) + " assumes it, and without that p = " +
            to_text(probability(*log_follow_up_p), 2) + ". Report the second, follow_up_pvalue."));
  } else if (marker.unequal_follow_up) {
    warnings.push_back(doubt(
        Warning::Kind::unequal_follow_up, "unequal-censoring",
        "Follow-up differs between the groups even at the same covariates "
        "(p < 0.01 for equal censoring), but this method assumes that it does "
        "not. The adjusted hazard ratio's interval does not assume it, nor does the normal test.",
        {{"method", "normal"}, {"check_follow_up", "false"}}));
  }
}

/// With this share of Breslow's information or less, ties may decide a verdict at the usual level.
constexpr double heavy_tie_share = 0.8, usual_adjusted_level = 0.05;

void warn_if_ties_decide(const NullModel& model, double z, Alternative alternative,
                         std::vector<Warning>& warnings) {
  const auto rejects = [&](double at) {
    return normal_probability(at, alternative) < usual_adjusted_level;
  };
  const double share = std::max(model.variance_share, epsilon);
  if (share > heavy_tie_share || rejects(z) == rejects(z / std::sqrt(share))) return;
  warnings.push_back(doubt(Warning::Kind::approximation, "heavy-ties",
                           "So many events are tied that Breslow's rule hides a difference, in the "
                           "hazard ratio and perhaps in the p-value. Efron's rule does better.",
                           {{"ties", "efron"}}));
}

AdjustedTestResult adjusted_test(const Sample& sample, const Levels& levels,
                                 std::string_view argument, std::span<const Covariate> covariates,
                                 TestOptions options) {
  Cohort subjects = make_cohort(sample, levels);
  const Request request =
      require_supported(Request(Feature::test, subjects, options).with(Feature::covariates));
  // One test has no need of the three-moment tail.
  if (std::holds_alternative<Auto>(options.method)) options.method = Saddlepoint{};
  const AdjustedTester tester(std::move(subjects), covariates, sample.time.size(), options);
  const Cohort& cohort = tester.cohort();
  Profile profile(cohort, tester.model().risk, tester.ties(), tester.basis(), argument);

  std::vector<double> dose(cohort.size());
  for (std::size_t i = 0; i < dose.size(); ++i) dose[i] = levels.value[cohort.level[i]];
  AdjustedTester::Workspace workspace;
  const AdjustedMarker marker = tester.test(dose, checked_pvalue, workspace);
  if (marker.status == AdjustedMarker::Status::determined) {
    reject(argument, "a function of " + covariate_names(covariates) + " among those at risk",
           "is determined by the covariates, so its effect cannot be told from theirs");
  }

  AdjustedTestResult result;
  result.statistic = marker.statistic;
  result.z = marker.z;
  if (marker.z != 0) result.variance = square(marker.statistic / marker.z);
  result.pvalue = probability(marker.log_pvalue);
  result.log_pvalue = marker.log_pvalue;
  result.normal_pvalue = marker.normal_pvalue;
  result.method = method_of(marker.route);
  result.route = name_of(marker.route);
  result.mid_p = !std::holds_alternative<Normal>(options.method);
  result.direction = marker.direction;
  if (marker.log_follow_up_pvalue)
    result.follow_up_pvalue = probability(*marker.log_follow_up_pvalue);
  result.groups = adjusted_summary(tester);
  result.warnings = tester.warnings();
  add_marker_warnings(marker, result.warnings);
  warn_if_ties_decide(tester.model(), marker.z, options.alternative, result.warnings);
  warn_if_not_linear(cohort, tester.model().risk, profile.basis(), covariates, result.warnings);
  result.coefficients = tester.model().regression.coefficients(tester.basis().size());
  result.hazard_ratio = ratio_with_limits(profile);
  keep_supported_advice(request, result.warnings);
  return result;
}

}  // namespace
}  // namespace detail::inference

using namespace detail::inference;

AdjustedTestResult adjusted_logrank(const Sample& sample, std::span<const int> group,
                                    std::span<const Covariate> covariates,
                                    const TestOptions& options) {
  const auto levels = Levels::of_groups(group, sample.time.size());

  return adjusted_test(sample, levels, "group", covariates, options);
}

AdjustedTestResult adjusted_trend(const Sample& sample, std::span<const double> dose,
                                  std::span<const Covariate> covariates,
                                  const TestOptions& options) {
  auto levels = Levels::of_doses(dose, sample.time.size());
  AdjustedTestResult result = adjusted_test(sample, levels, "dose", covariates, options);
  result.groups.dose = std::move(levels.value);
  return result;
}

CoxFit cox_fit(const Sample& sample, std::span<const Covariate> covariates, CoxTies ties) {
  const std::size_t rows = sample.time.size();
  const Cohort cohort = make_cohort(sample, Levels::pooled(rows));
  require_supported(Request(Feature::residuals, cohort, {}).with(Feature::covariates));
  const Basis basis(cohort, covariates, rows);
  const RiskSets risk(cohort);
  CoxRegression regression(cohort, risk, basis, ties);
  regression.maximise(basis.size());
  CoxFit fit{regression.coefficients(basis.size()), std::vector<double>(rows),
             regression.log_likelihood()};
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    fit.residuals[cohort.row[i]] = regression.residuals()[i] / cohort.count_of(i);
  }
  regression.warn_if_monotone(basis.size(), fit.warnings);
  return fit;
}

}  // namespace saddlerank
