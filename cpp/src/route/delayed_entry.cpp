#include "route/delayed_entry.hpp"

#include <numeric>

#include "law/groups/group_totals.hpp"
#include "law/permutation/permutation_law.hpp"
#include "route/support.hpp"
#include "tail/moments/normal.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"

namespace saddlerank::detail::route {
namespace {

// Each level's follow-up is estimated from its own subjects, so more doses than this share bins.
constexpr std::size_t most_followed_doses = 16;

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
    const auto own = std::span(sizes).subspan(starts[b - 1], starts[b] - starts[b - 1]);
    const double sum = std::inner_product(own.begin(), own.end(), &cohort.dose[starts[b - 1]], 0.0);
    std::fill_n(&means[starts[b - 1]], own.size(), sum / std::reduce(own.begin(), own.end()));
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

/// The quadratic form is the squared z of one contrast, that in which the groups differ most. The
/// saddlepoint's normal score for that contrast takes the place of z.
PValue groups_pvalue(const ScoredCohort& scored) {
  const std::size_t groups = scored.cohort.levels();
  const QuadraticForm form(hypergeometric_covariance(scored.cohort, scored.risk));
  const std::vector<double> totals = group_totals(scored.linear());
  const double observed = form(totals);
  std::vector<double> contrast(groups);
  for (int j = 0; j < form.df(); ++j) {
    const std::vector<double> row = form.whitening_row(j, groups);
    const double whitened = std::inner_product(row.begin(), row.end(), totals.begin(), 0.0);
    for (std::size_t l = 0; l < groups; ++l) contrast[l] += whitened * row[l];
  }
  PValue result{.route = Route::follow_up_contrast, .mid_p = true};
  if (observed > form_tolerance(0)) {
    result = trend_pvalue(with_doses(scored, contrast), {Alternative::shorter});
    const double score = std::min(normal_quantile_of_log(result.log_upper), 0.0);
    result.log_p = log_chi_square_tail(square(score), form.df());
    if (result.route != Route::normal) result.route = Route::follow_up_contrast;
  }
  result.log_upper = result.log_p;
  result.log_lower = log_complement(result.log_p);
  return with_form(std::move(result), form, observed);
}

}  // namespace

PValue delayed_entry_pvalue(const ScoredCohort& scored, const Question& question) {
  return scored.cohort.ordered ? trend_pvalue(scored, question) : groups_pvalue(scored);
}

}  // namespace saddlerank::detail::route
