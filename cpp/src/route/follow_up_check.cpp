#include "route/follow_up_check.hpp"

#include <algorithm>

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "route/follow_up_contrast.hpp"
#include "route/support.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"

namespace saddlerank::detail::route {
namespace {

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

}  // namespace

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
