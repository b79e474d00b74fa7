#include "inference/interval/shifted_test.hpp"

#include <algorithm>

#include "numeric/check.hpp"
#include "numeric/sums/moments.hpp"
#include "route/follow_up.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank::detail::inference {
namespace {

Cohort untimed(Cohort cohort, const TestOptions& options) {
  require_supported({Feature::interval, cohort, options});
  cohort.timed = false;
  return rows_for(options.method, std::move(cohort));
}

/// Without those censored by the origin, who are at risk at no shift.
Cohort followed_past(Cohort cohort, double origin) {
  if (std::ranges::min(cohort.time) > origin) return cohort;
  std::vector<int> code(cohort.levels(), -1);
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    if (cohort.time[i] > origin) code[cohort.level[i]] = 0;
  }
  Levels levels;
  for (std::size_t l = 0; l < code.size(); ++l) {
    if (code[l] < 0) continue;
    code[l] = static_cast<int>(levels.value.size());
    levels.value.push_back(cohort.dose[l] * cohort.dose_unit);
  }
  if (levels.value.size() < 2) {  // Nothing is left to compare, as when there is no event.
    std::ranges::fill(cohort.time, infinity);
    std::ranges::fill(cohort.event, 0);
    return cohort;
  }
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    levels.code.push_back(cohort.time[i] > origin ? code[cohort.level[i]] : -1);
  }
  Cohort followed = relabel(cohort, levels);
  followed.timed = false;
  return followed;
}

}  // namespace

void check_shiftable(const Sample& sample, double origin) {
  require_finite("origin", origin);
  for (std::size_t i = 0; i < sample.time.size(); ++i) {
    const double time = sample.time[i];
    if (time <= origin ? sample.event[i] != 0
                       : std::isfinite(time) && !std::isfinite(time - origin)) {
      reject_element("time", i, time,
                     "must exceed origin, " + to_text(origin) + ", to have a finite logarithm");
    }
  }
  if (sample.cutoff && *sample.cutoff <= origin) {
    reject("cutoff", *sample.cutoff, "must exceed origin, " + to_text(origin));
  }
}

ShiftProblem::ShiftProblem(Cohort cohort, const TestOptions& test, double origin)
    : options(test),
      origin(origin),
      unshifted(followed_past(untimed(std::move(cohort), test), origin), test.weight, test.ties),
      method(inverted_method(test, unshifted.cohort)),
      model(unshifted.cohort, origin, traits_of(test.method).sees_censoring_order) {}

ShiftProblem ShiftProblem::of(const Sample& sample, const Levels& levels, const TestOptions& test,
                              double origin) {
  Cohort cohort = make_cohort(sample, levels);
  check_shiftable(sample, origin);
  return {std::move(cohort), test, origin};
}

void ShiftedTest::move_to(double shift, double tolerance) {
  problem_.model.apply(shift, tolerance, scored_.cohort, workspace_);
  law_is_current_ = false;
  scores_are_current_ = scored_.ties != Ties::grouped;
  if (scores_are_current_) return scored_.rescore();
  // The follow-up saddlepoint needs no scores, so they wait.
  scored_.risk.count(scored_.cohort);
  scored_.risk.weigh(*scored_.weight, false);
  scored_.score_unit = scored_.risk.weight_unit;
}

const ScoredCohort& ShiftedTest::scored() {
  if (!std::exchange(scores_are_current_, true))
    grouped_scores(scored_.cohort, scored_.risk, scored_.scores);
  return scored_;
}

const PermutationLaw& ShiftedTest::law() {
  if (!std::exchange(law_is_current_, true)) law_.assign(scored().linear());
  return law_;
}

double ShiftedTest::rough_z() {
  if (scored_.ties == Ties::hothorn_lausen) return z();  // Its scores do not add up to 0.
  const Cohort& cohort = scored().cohort;
  const double n = cohort.subjects();
  if (dose_variance_ == 0)
    dose_variance_ = CentralMoments(cohort.dose, cohort.level_sizes()).second;
  double statistic = 0, squares = 0;
  cohort.with_counts([&](auto count_of) {
    for (std::size_t i = 0; i < cohort.size(); ++i) {
      statistic += count_of(i) * cohort.dose[cohort.level[i]] * scored_.scores[i];
      squares += count_of(i) * square(scored_.scores[i]);
    }
  });
  // Far above any rounding error, whose own bound takes the law.
  const double doubtful = 1e-12 * n * (std::sqrt(n * squares) + scored_.risk.largest_weight);
  return std::abs(statistic) > doubtful ? statistic / std::sqrt(squares * dose_variance_) : z();
}

double ShiftedTest::deviation() {
  return std::holds_alternative<FollowUpSaddlepoint>(problem_.method) ? follow_up_.deviation()
                                                                      : std::sqrt(law().variance);
}

double ShiftedTest::information() {
  const double largest = scored_.risk.largest_weight * scored_.cohort.dose.back();
  return largest > 0
             ? normal_moments(scored(), Normal::Variance::hypergeometric).variance / square(largest)
             : 0.0;
}

double ShiftedTest::z() {
  return std::abs(law().observed) > law().tolerance ? law().observed / std::sqrt(law().variance)
                                                    : 0.0;
}

PValue ShiftedTest::pvalue(const Method& method) {
  const Question question{Alternative::longer, problem_.options.mid_p};
  if (std::holds_alternative<FollowUpSaddlepoint>(method)) {
    follow_up_.assign(question.mid_p ? scored_ : scored());
    return follow_up_.pvalue(question, true);
  }
  if (!std::holds_alternative<Saddlepoint>(method)) return pvalue_by(method, scored(), question);

  const Tails tails = skovgaard_.tails(law(), law().observed, true);
  return combine_tails(question, law().observed, tails, tails);
}

void MethodLog::note(const PValue& p) {
  if (!route || is_exact(*route)) route = p.route;
  mid_p = p.mid_p;
}

void MethodLog::warn(const std::vector<Warning>& more) {
  for (const Warning& warning : more) {
    if (std::ranges::find(warnings, warning.kind, &Warning::kind) == warnings.end()) {
      warnings.push_back(warning);
    }
  }
}

}  // namespace saddlerank::detail::inference
