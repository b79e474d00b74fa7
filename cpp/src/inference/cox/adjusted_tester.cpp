#include "inference/cox/adjusted_tester.hpp"

#include "route/covariates.hpp"
#include "score/cox/ties.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank::detail::inference {
namespace {

/// Information below this share of a marker's sum of squares is rounding error.
constexpr double empty_information = 1e-11;
/// Below this many events, times its variance, it is what a monotone likelihood has left.
constexpr double vanished_events = 1e-6;
/// A marker that keeps less than this share of its information is determined by the covariates.
constexpr double determined_share = 1e-8;
/// Subjects times (covariates + 3)^2. Below this a saddlepoint takes some tens of microseconds.
constexpr double small_cohort_work = 40'000;

/// It has dismissed markers whose p-value was as small as this, so a higher level for hits rules it
/// out.
constexpr double least_dismissed_pvalue = 0.03;

/// With more than this share missing, even the three-moment tail would need the model fitted again.
constexpr double most_filled_share = 0.1;
/// That of the check without covariates.
constexpr double adjusted_censoring_level = 0.01;

/// Takes each stratum's mean from its values, puts 0 for a missing one, and counts those.
std::size_t centre_marker(std::span<const double> values, double scale,
                          std::span<const std::size_t> stratum_start, std::span<double> centred) {
  std::size_t missing = 0;
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::size_t size = stratum_start[s + 1] - stratum_start[s];
    const auto own = values.subspan(stratum_start[s], size);
    const auto known = std::ranges::find_if(own, [](double x) { return !std::isnan(x); });
    missing += static_cast<std::size_t>(kernels().centre_values(
        own, known == own.end() ? 0.0 : *known, scale, &centred[stratum_start[s]]));
  }
  return missing;
}

}  // namespace

AdjustedTester::AdjustedTester(Cohort cohort, std::span<const Covariate> covariates,
                               std::size_t rows, const TestOptions& options)
    : question_(Question::of(options)),
      ties_(cox_ties(options)),
      normal_(std::holds_alternative<Normal>(options.method)),
      cohort_(expanded(std::move(cohort))),
      basis_(cohort_, covariates, rows),
      model_(cohort_, RiskSets(cohort_), basis_, ties_) {
  const double work =
      static_cast<double>(cohort_.size()) * square(static_cast<double>(basis_.size()) + 3);
  screened_ = std::holds_alternative<Auto>(options.method) && work > small_cohort_work;
  if (screened_) model_.set_local_moments();
  if (options.check_follow_up && !normal_) {
    censoring_ =
        std::make_unique<NullModel>(cohort_, censoring_sets(cohort_), basis_, CoxTies::efron);
  }
}

std::vector<Warning> AdjustedTester::warnings() const {
  std::vector<Warning> found;
  model_.regression.warn_if_monotone(basis_.size(), found);
  return found;
}

/// Leaves the centred marker in the workspace.
AdjustedMarker AdjustedTester::score_test(const NullModel& model, std::span<const double> values,
                                          Workspace& work) const {
  AdjustedMarker result{.route = normal_ ? Route::normal : Route::conditional_saddlepoint};
  work.centred.resize(values.size());
  const MarkerMoments& sums = work.moments;
  const auto centre = [&](double unit) {
    const std::size_t missing = centre_marker(values, 1 / unit, model.stratum_start, work.centred);
    result.n = static_cast<std::int64_t>(values.size() - missing);
    work.moments = kernels().marker_moments(values, work.centred.data(), model.moments.block());
    work.unit = unit;
  };
  centre(1);
  result.carriers = static_cast<std::int64_t>(sums.carriers);
  result.observed = static_cast<std::int64_t>(sums.first);
  result.expected = sums.second;
  if (!(sums.squares > 1e-100 && sums.squares < 1e100)) {  // Cubes must stay within the doubles.
    const ValueSummary summary = kernels().summarize_values(values);
    const double range = summary.highest - summary.lowest;
    if (!(range > 0)) {
      result.status =
          result.n == 0 ? AdjustedMarker::Status::all_missing : AdjustedMarker::Status::constant;
      return result;
    }
    centre(std::ldexp(1.0, std::ilogb(std::max(range, 1e-300))));
  }

  const double information =
      sums.second_squares - model.regression.squared_means(work.centred, work.scratch);
  work.projections.assign(model.linear.size(), 0.0);
  kernels().add_projections(model.linear.block(), work.centred, work.projections.data());
  const double score = work.projections.back();
  work.projections.pop_back();
  const double efficient = information - dot(work.projections, work.projections);
  work.unexplained = efficient / information;
  if (information <=
      sums.squares * (empty_information + vanished_events / static_cast<double>(values.size()))) {
    result.status = AdjustedMarker::Status::no_information;
  } else if (work.unexplained < determined_share) {
    result.status = AdjustedMarker::Status::determined;
    return result;
  } else {
    result.statistic = score * work.unit;
    result.variance = efficient * square(work.unit);
    result.z = score / std::sqrt(efficient);
  }
  result.normal_pvalue = normal_probability(result.z, question_.alternative);
  if (normal_ || result.status != AdjustedMarker::Status::tested) {
    const PValue p = normal_pvalue(result.z, question_);
    result.log_pvalue = p.log_p;
    result.direction = direction_of(p, question_, result.z);
  }
  return result;
}

void AdjustedTester::take_saddlepoint(AdjustedMarker& result, const NullModel& model,
                                      double checked_level, Workspace& work) const {
  const PValue p = adjusted_pvalue(model, work.centred, question_, work.saddlepoint);
  result.log_pvalue = p.log_p;
  result.route = p.route;
  result.direction = direction_of(p, question_, result.z);
  if (!p.warnings.empty()) result.status = AdjustedMarker::Status::approximate;
  if (censoring_ && probability(p.log_p) <= checked_level)
    result.log_follow_up_pvalue = poisson_pvalue(model, work.centred, question_).log_p;
}

AdjustedMarker AdjustedTester::test_on_the_rest(std::span<const double> values,
                                                double checked_level, Workspace& work) const {
  const Cohort rest = rows_with(cohort_, values);
  const Basis basis = basis_.among(rest, values);
  const NullModel model(rest, RiskSets(rest), basis, ties_, model_.regression.slopes);
  AdjustedMarker result = score_test(model, elements_with(values, values), work);
  if (!normal_ && result.status == AdjustedMarker::Status::tested)
    take_saddlepoint(result, model, checked_level, work);
  return result;
}

/// Tests the marker in Cox's model for being censored. The normal test suspects, and the
/// saddlepoint confirms.
bool AdjustedTester::follow_up_differs(std::span<const double> values, Workspace& work) const {
  if (!censoring_ || censoring_->risk.first.empty()) return false;
  const AdjustedMarker suspect = score_test(*censoring_, values, work);
  if (normal_probability(suspect.z, Alternative::two_sided) > adjusted_censoring_level)
    return false;
  return adjusted_pvalue(*censoring_, work.centred, {}, work.saddlepoint).log_p <
         std::log(adjusted_censoring_level);
}

AdjustedMarker AdjustedTester::test(std::span<const double> values, double checked_level,
                                    Workspace& work) const {
  AdjustedMarker result = score_test(model_, values, work);
  if (result.status == AdjustedMarker::Status::constant ||
      result.status == AdjustedMarker::Status::all_missing)
    return result;
  const double missing = 1 - static_cast<double>(result.n) / static_cast<double>(values.size());
  const bool testable = result.status == AdjustedMarker::Status::tested;
  const bool dismissible = screened_ && checked_level <= least_dismissed_pvalue;
  if (testable && dismissible && missing <= most_filled_share) {
    if (const auto p = three_moment_pvalue(
            model_, work.centred, work.moments,
            {result.statistic / work.unit, result.z, work.unexplained}, question_)) {
      result.route = p->route;
      result.log_pvalue = p->log_p;
      return result;
    }
  }
  if (missing > 0) {
    result = test_on_the_rest(values, checked_level, work);
  } else if (testable && !normal_) {
    take_saddlepoint(result, model_, checked_level, work);
  }
  if (result.status == AdjustedMarker::Status::tested)
    result.unequal_follow_up = follow_up_differs(values, work);
  return result;
}

}  // namespace saddlerank::detail::inference
