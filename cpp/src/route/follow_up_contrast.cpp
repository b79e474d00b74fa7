#include "route/follow_up_contrast.hpp"

#include "law/groups/group_law.hpp"
#include "route/support.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::route {

std::optional<double> log_omnibus_follow_up_pvalue(const ScoredCohort& scored, double log_p) {
  const GroupLaw law(scored.linear());
  if (law.df() == 0 || law.observed < 1e-9) return log_p;
  const std::vector<double> contrast = law.gradient(law.observed_totals);
  const Levels of_groups = Levels::of_doses(contrast, contrast.size());

  ScoredCohort trend = scored;
  trend.cohort.set_doses(of_groups);
  for (int& level : trend.cohort.level) level = of_groups.code[level];
  if (!follow_up_applies(trend.cohort, trend.ties)) return std::nullopt;
  if (std::ranges::count(scored.cohort.event, 0) == 0) return log_p;

  const auto log_omnibus_tail = [&](const PValue& one_sided) {
    const double score = std::min(normal_quantile_of_log(one_sided.log_upper), 0.0);
    return log_chi_square_tail(square(score), law.form.df());
  };
  const Question upper{Alternative::shorter};
  return std::min(log_p + log_omnibus_tail(null_pvalue(FollowUpSaddlepoint{}, trend, upper)) -
                      log_omnibus_tail(null_pvalue(Saddlepoint{}, trend.linear(), upper)),
                  0.0);
}

}  // namespace saddlerank::detail::route
