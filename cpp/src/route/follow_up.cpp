#include "route/follow_up.hpp"

#include "law/groups/group_totals.hpp"
#include "law/permutation/permutation_law.hpp"
#include "numeric/check.hpp"
#include "numeric/sums/moments.hpp"
#include "route/support.hpp"
#include "tail/moments/normal.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::route {
namespace {

// Each level's follow-up is estimated from its own subjects, so more doses than this share bins.
constexpr std::size_t most_followed_doses = 16;
// The usual level, and what the follow-up p-value may reach without casting doubt on it. A wider
// margin lets too many false rejections pass, and a narrower one warns in too many fair trials:
// benchmarks/validation/validate_error_rates.py measures both.
constexpr double usual_level = 0.05, tolerated_pvalue = 0.055;
// Further out, the follow-up test may keep only this share of the permutation test's normal score,
// where that also makes p this many times larger. Fair trials in that benchmark keep more.
constexpr double least_score_share = 0.7, largest_pvalue_ratio = 10;
// With no more of any level censored, shifted groups are near enough to exchangeable for the
// permutation interval to cover in that benchmark.
constexpr double little_censoring = 0.05;
// 9! labellings are counted quickly, whatever the doses.
constexpr double always_countable = 9;

Moments moments_of(const ScoredCohort& scored) {
  return normal_moments(scored, Normal::Variance::hypergeometric);
}

/// The same subjects and scores, with a new dose for each level.
ScoredCohort with_doses(ScoredCohort scored, std::span<const double> doses) {
  const Levels levels = Levels::of_doses(doses, doses.size());
  scored.cohort.set_doses(levels);
  for (int& level : scored.cohort.level) level = levels.code[level];
  return scored;
}

/// For each level, the mean dose of the subjects in its bin.
std::vector<double> binned_doses(const Cohort& cohort) {
  std::vector<double> sizes = cohort.level_sizes(), means(cohort.levels());
  const std::vector<std::size_t> starts = dose_bins(cohort.dose, most_followed_doses);
  for (std::size_t b = 1; b < starts.size(); ++b) {
    const std::size_t first = starts[b - 1], size = starts[b] - first;
    std::fill_n(&means[first], size,
                CentralMoments({&cohort.dose[first], size}, {&sizes[first], size}).mean);
  }
  return means;
}

/// With many doses, the law is that of their bins, and is read at the z of the doses themselves.
PValue trend_pvalue(const ScoredCohort& scored, const Question& question) {
  if (scored.cohort.levels() <= most_followed_doses &&
      follow_up_applies(scored.cohort, scored.ties))
    return null_pvalue(FollowUpSaddlepoint{}, scored, question);
  const double z = moments_of(scored).z();
  const ScoredCohort binned = with_doses(scored, binned_doses(scored.cohort));
  const double variance = moments_of(binned).variance;
  // Millions of subjects would not fit, and doses may differ within bins alone.
  if (variance == 0 || !follow_up_applies(binned.cohort, binned.ties))
    return normal_pvalue(z, question);
  FollowUpTest test;
  test.assign(binned);
  return test.pvalue_at(z * std::sqrt(variance), question);
}

/// The chi-square tail at the normal score of a contrast's upper tail.
double log_tail_of_form(const PValue& contrast, int df) {
  return log_chi_square_tail(square(std::min(normal_quantile_of_log(contrast.log_upper), 0.0)), df);
}

/// The quadratic form is the squared z of one contrast, that in which the groups differ most. The
/// saddlepoint's normal score for that contrast takes the place of z.
PValue groups_pvalue(const ScoredCohort& scored) {
  const QuadraticForm form(hypergeometric_covariance(scored.cohort, scored.risk));
  const std::vector<double> totals = group_totals(scored.linear());
  const double observed = form(totals);

  PValue result{.route = Route::follow_up_contrast, .mid_p = true};
  if (observed > form_tolerance(0)) {
    result = trend_pvalue(with_doses(scored, form.contrast(totals)), {Alternative::shorter});
    result.log_p = log_tail_of_form(result, form.df());
    if (result.route != Route::normal) result.route = Route::follow_up_contrast;
  }
  result.log_upper = result.log_p;
  result.log_lower = log_complement(result.log_p);
  return with_form(std::move(result), form, observed);
}

/// The permutation p-value of three or more groups, times the ratio of that contrast's tails given
/// the follow-up and under permutation. So every direction keeps its share of the level.
std::optional<double> log_omnibus_follow_up_pvalue(const ScoredCohort& scored, double log_p) {
  const QuadraticForm form(permutation_covariance(scored.linear()));
  const std::vector<double> totals = group_totals(scored.linear());
  if (form.df() == 0 || form(totals) < 1e-9) return log_p;
  const ScoredCohort trend = with_doses(scored, form.contrast(totals));
  if (!follow_up_applies(trend.cohort, trend.ties)) return std::nullopt;
  if (std::ranges::count(scored.cohort.event, 0) == 0) return log_p;
  const Question upper{Alternative::shorter};
  return std::min(
      log_p + log_tail_of_form(null_pvalue(FollowUpSaddlepoint{}, trend, upper), form.df()) -
          log_tail_of_form(null_pvalue(Saddlepoint{}, trend.linear(), upper), form.df()),
      0.0);
}

}  // namespace

PValue delayed_entry_pvalue(const ScoredCohort& scored, const Question& question) {
  return scored.cohort.ordered ? trend_pvalue(scored, question) : groups_pvalue(scored);
}

std::optional<double> log_follow_up_pvalue(const ScoredCohort& scored, const Question& question,
                                           double log_p) {
  if (!scored.cohort.ordered) return log_omnibus_follow_up_pvalue(scored, log_p);
  if (!follow_up_applies(scored.cohort, scored.ties)) return std::nullopt;
  if (std::ranges::count(scored.cohort.event, 0) == 0) return log_p;
  return null_pvalue(FollowUpSaddlepoint{}, scored, question).log_p;
}

bool rests_on_equal_follow_up(double log_p, double log_follow_up_p) {
  if (log_p > std::log(usual_level)) return false;
  if (log_follow_up_p > std::log(tolerated_pvalue)) return true;
  return log_follow_up_p - log_p > std::log(largest_pvalue_ratio) &&
         normal_quantile_of_log(log_follow_up_p - log_two) >
             least_score_share * normal_quantile_of_log(log_p - log_two);
}

Warning disagreement_warning(double log_p, double log_follow_up_p) {
  return doubt(
      Warning::Kind::unequal_follow_up, "rests-on-equal-follow-up",
      "This result rests on equal follow-up in the groups: p = " + to_text(probability(log_p), 2) +
          " assumes it, and without that p = " + to_text(probability(log_follow_up_p), 2) +
          ". Unless follow-up is alike by design, as in a randomised trial, " +
          "report the second, follow_up_pvalue.",
      {{"method", "follow-up-saddlepoint"}});
}

Method inverted_method(const TestOptions& options, const Cohort& cohort) {
  if (!std::holds_alternative<Auto>(options.method)) return options.method;
  if (!follow_up_applies(cohort, options.ties)) return Permutation{};
  std::vector<double> excess(cohort.levels());
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    excess[cohort.level[i]] += cohort.count_of(i) * (1 - cohort.event[i] - little_censoring);
  }
  if (std::ranges::max(excess) > 1e-9) return FollowUpSaddlepoint{};
  const bool costly =
      cohort.levels() > few_doses && cohort.subjects() > always_countable && options.mid_p;
  return costly ? Method{Saddlepoint{}} : Method{Permutation{}};
}

}  // namespace saddlerank::detail::route
