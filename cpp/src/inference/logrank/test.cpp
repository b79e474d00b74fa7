#include "inference/logrank/test.hpp"

#include <algorithm>
#include <numeric>

#include "law/follow_up/censoring_check.hpp"
#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "route/follow_up.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"
#include "tail/moments/edgeworth.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

TestResult to_result(const PValue& p, const Method& asked) {
  TestResult result;
  result.statistic = p.statistic.value_or(0.0);
  result.df = p.df;
  result.pvalue = probability(p.log_p);
  result.log_pvalue = p.log_p;
  result.method = method_name(asked, p.route);
  result.route = name_of(p.route);
  result.mid_p = p.mid_p;
  result.pvalue_bounds = p.bounds;
  result.standard_error = p.standard_error;
  result.resamples = p.resamples;
  result.skewness = p.skewness;
  result.bias = p.bias;
  result.warnings = p.warnings;
  return result;
}

/// The approximation whose z and p-value are reported with those of `method`.
Normal normal_beside(const Method& method) {
  if (const auto* edgeworth = std::get_if<Edgeworth>(&method)) return first_order_of(*edgeworth);
  const auto* normal = std::get_if<Normal>(&method);
  return normal != nullptr ? *normal : Normal{};
}

TestResult to_result(const PValue& p, const Method& asked, const Moments& moments, double unit,
                     const Question& question) {
  TestResult result = to_result(p, asked);
  result.statistic = moments.in_units(unit);
  if (moments.variance > 0) result.direction = direction_of(p, question, moments.statistic);
  result.z = moments.z();
  result.variance = moments.variance > 0 ? moments.variance * unit * unit : 0.0;
  result.normal_pvalue = normal_probability(moments.z(), question.alternative);
  if (moments.variance == 0) result.warnings.push_back(no_information_warning());
  return result;
}

/// Cochran's rule for tables of counts. Below it a nominal 2.5% tail can hold 5% or far more
/// (docs/validation.md).
constexpr double fewest_expected_events = 5;

/// With doses, what counts is the events expected away from the level that expects most.
void warn_of_few_expected_events(bool ordered, TestResult& result) {
  const std::vector<double>& expected = result.groups.expected;
  const double fewest =
      ordered ? std::reduce(expected.begin(), expected.end()) - std::ranges::max(expected)
              : std::ranges::min(expected);
  // A test without information, or with many small groups, has warned already.
  if (fewest >= fewest_expected_events * (1 - tie_tolerance) || !result.warnings.empty()) return;
  const char* who =
      ordered && expected.size() > 2 ? "all doses but one together expect " : "a group expects ";
  result.warnings.push_back(doubt(Warning::Kind::approximation, "few-expected-events",
                                  std::string("The normal approximation can be far out, since ") +
                                      who + "only " + to_text(std::max(fewest, 0.0), 3) +
                                      " events."));
}

void check_equal_follow_up(const ScoredCohort& scored, const TestOptions& options,
                           TestResult& result) {
  if (!options.check_follow_up || !assumes_equal_follow_up(options)) return;
  if (!scored.cohort.entry.empty()) return;  // The default then permutes nothing.
  std::optional<Warning> warning = check_censoring(scored.cohort);
  if (std::holds_alternative<Auto>(options.method) &&
      (warning || result.pvalue <= checked_pvalue)) {
    if (const auto log_p = log_follow_up_pvalue(scored, Question::of(options), result.log_pvalue)) {
      result.follow_up_pvalue = probability(*log_p);
      if (rests_on_equal_follow_up(result.log_pvalue, *log_p))
        warning = disagreement_warning(result.log_pvalue, *log_p);
    }
  }
  if (warning) result.warnings.push_back(std::move(*warning));
}

/// Scores scaled by a power of two, and sorted within strata so that equal ones are neighbours.
struct FixedScores {
  Layout layout;
  std::vector<double> scores;
  double unit = 1;

  FixedScores(std::span<const double> values, const Levels& levels, std::span<const int> strata) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i])) reject_element("scores", i, values[i], "must be finite");
    }
    layout.set_doses(levels);
    std::vector<std::uint32_t> rows = layout.set_strata(values.size(), strata);
    double largest = 0;
    for (std::size_t s = 0; s < layout.strata(); ++s) {
      const std::span stratum = layout.part(rows, s);
      std::ranges::sort(
          stratum, {}, [&](std::uint32_t row) { return std::pair(values[row], levels.code[row]); });
      // A stratum that cannot vary adds nothing, and must not set the scale of the others.
      const auto other_level = [&](std::uint32_t row) {
        return levels.code[row] != levels.code[stratum[0]];
      };
      const bool varies = values[stratum.front()] < values[stratum.back()] &&
                          std::ranges::any_of(stratum, other_level);
      for (const std::uint32_t row : stratum) {
        layout.level.push_back(levels.code[row]);
        scores.push_back(varies ? values[row] : 0.0);
        largest = std::max(largest, std::abs(scores.back()));
      }
    }
    if (largest > 0) unit = std::ldexp(1.0, std::ilogb(largest));
    for (double& score : scores) score /= unit;
  }
};

}  // namespace

TestResult test_cohort(Cohort cohort, const TestOptions& options) {
  const Request request = require_supported({Feature::test, cohort, options});
  const ScoredCohort scored(rows_for(options.method, std::move(cohort)), options.weight,
                            options.ties);
  const Question question = Question::of(options);
  const PValue p = pvalue_by(options.method, scored, question);
  TestResult result;
  const Normal normal = normal_beside(options.method);
  if (scored.cohort.ordered) {
    result = to_result(p, options.method, normal_moments(scored, choose_variance(normal, scored)),
                       scored.unit(), question);
  } else {
    result = to_result(p, options.method);
    const PValue chi_square = null_pvalue(normal, scored, question);
    result.normal_pvalue = probability(chi_square.log_p);
    if (chi_square.df == 0) result.warnings.push_back(no_information_warning());
  }
  result.groups = summarize(scored.cohort, scored.risk);
  if (result.method == method_of(Route::normal)) {
    warn_of_few_expected_events(scored.cohort.ordered, result);
  }
  check_equal_follow_up(scored, options, result);
  keep_supported_advice(request, result.warnings);
  return result;
}

}  // namespace detail::inference

using namespace detail::inference;

TestResult logrank(const Sample& sample, std::span<const int> group, const TestOptions& options) {
  const Levels levels = Levels::of_groups(group, sample.time.size());
  return test_cohort(make_cohort(sample, levels), options);
}

TestResult trend(const Sample& sample, std::span<const double> dose, const TestOptions& options) {
  Levels levels = Levels::of_doses(dose, sample.time.size());
  TestResult result = test_cohort(make_cohort(sample, levels), options);
  result.groups.dose = std::move(levels.value);
  return result;
}

std::vector<double> scores(const Sample& sample, const Weight& weight, Ties ties) {
  Cohort cohort = make_cohort(sample, Levels::pooled(sample.time.size()));
  require_supported(Request(Feature::scores, cohort, {.ties = ties})
                        .with(Feature::counts, !sample.counts.empty()));
  const ScoredCohort scored(std::move(cohort), weight, ties);
  std::vector<double> by_row(sample.time.size());
  for (std::size_t i = 0; i < scored.scores.size(); ++i) {
    by_row[scored.cohort.row[i]] = scored.scores[i] * scored.score_unit;
  }
  return by_row;
}

TestResult linear_test(std::span<const double> scores, std::span<const double> dose,
                       const TestOptions& options, std::span<const int> strata) {
  if (scores.size() > max_subjects) {
    reject_size("scores", std::to_string(scores.size()) + " values",
                "the limit is 50 million subjects");
  }
  Levels levels = Levels::of_doses(dose, scores.size());
  if (!strata.empty()) require_length("strata", strata.size(), "scores", scores.size());
  const FixedScores fixed(scores, levels, strata);
  const LinearStatistic statistic{fixed.layout, fixed.scores};
  const Request request =
      require_supported(Request(Feature::fixed_scores, options).with(fixed.layout));
  const Question question = Question::of(options);
  TestResult result =
      to_result(pvalue_by(options.method, statistic, question), options.method,
                permutation_moments(statistic), fixed.unit * fixed.layout.dose_unit, question);
  keep_supported_advice(request, result.warnings);
  result.groups.n.resize(levels.value.size());
  for (const int code : levels.code) ++result.groups.n[code];
  result.groups.dose = std::move(levels.value);
  return result;
}

}  // namespace saddlerank
