#include "route/dispatch.hpp"

#include "numeric/check.hpp"
#include "route/delayed_entry.hpp"
#include "route/exact.hpp"
#include "route/permutation.hpp"
#include "tail/counting/risk_set/risk_set.hpp"
#include "tail/moments/edgeworth.hpp"
#include "tail/moments/normal.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"
#include "tail/saddlepoint/skovgaard.hpp"
#include "tail/sampling/artificial_censoring.hpp"
#include "tail/sampling/follow_up.hpp"
#include "tail/sampling/monte_carlo.hpp"

namespace saddlerank::detail {
namespace {

template <class Options, class Data>
concept Takes = requires(const Options& options, const Data& data, const Question& question) {
  null_pvalue(options, data, question);
};

void check_mid_p(const Traits& known, bool mid_p) {
  if (!mid_p && known.only_mid_p) {
    reject("mid_p", "false",
           "the saddlepoint approximates the mid-p; use method 'auto', 'exact' or 'monte-carlo'");
  }
}

}  // namespace

Traits traits_of(const Method& method) {
  return std::visit([](const auto& options) { return traits(options); }, method);
}

bool assumes_equal_follow_up(const TestOptions& options) {
  using enum Traits::EqualFollowUp;
  const Traits::EqualFollowUp when = traits_of(options.method).equal_follow_up;
  return when == always ||
         (when == unless_scores_follow_risk_sets && !follows_risk_sets(options.ties));
}

void check_group_count(const Method& method, const Layout& layout) {
  if (!layout.ordered && layout.levels() > max_levels && !traits_of(method).takes_many_groups) {
    reject("group", std::to_string(layout.levels()) + " different values",
           "the limit is 64 groups, or 1,000 with method='normal'");
  }
}

void check_method(const Method& method, const Cohort& cohort, bool mid_p) {
  const Traits known = traits_of(method);
  if (!cohort.entry.empty() && !known.takes_entry) {
    reject("entry", "given",
           "needs method 'auto', 'follow-up-saddlepoint' or 'normal': with delayed entry the "
           "labels are not exchangeable");
  }
  check_group_count(method, cohort);
  // Every method that takes delayed entry then takes any number of groups.
  if (!cohort.ordered && !known.takes_unordered_groups && cohort.entry.empty()) {
    reject("group", std::to_string(cohort.levels()) + " groups",
           "method '" + std::string(known.name) +
               "' needs two groups; compare more by 'auto', 'monte-carlo', 'follow-up' or "
               "'normal', or with trend or pairwise");
  }
  check_mid_p(known, mid_p);
}

PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question) {
  check_method(method, scored.cohort, question.mid_p);
  if (!scored.cohort.ordered && question.alternative != Alternative::two_sided) {
    reject("alternative", "one-sided",
           "must be 'two-sided' for three or more groups; use trend if they are ordered");
  }
  if (!scored.cohort.ordered && std::holds_alternative<FollowUpSaddlepoint>(method))
    return delayed_entry_pvalue(scored, question);
  return std::visit(
      [&]<class Options>(const Options& options) {
        if constexpr (Takes<Options, ScoredCohort>) {
          return null_pvalue(options, scored, question);
        } else {
          return null_pvalue(options, scored.linear(), question);
        }
      },
      method);
}

PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question) {
  check_mid_p(traits_of(method), question.mid_p);
  return std::visit(
      [&]<class Options>(const Options& options) -> PValue {
        if constexpr (Takes<Options, LinearStatistic>) {
          return null_pvalue(options, statistic, question);
        } else {
          reject("method", "one that needs survival times",
                 "must be 'auto', 'permutation', 'saddlepoint', 'exact', 'monte-carlo' or 'normal' "
                 "for fixed scores");
        }
      },
      method);
}

}  // namespace saddlerank::detail
