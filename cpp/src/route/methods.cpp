#include "route/methods.hpp"

#include "route/exact.hpp"
#include "route/follow_up.hpp"
#include "route/groups.hpp"
#include "route/permutation.hpp"
#include "tail/counting/risk_set/risk_set.hpp"
#include "tail/moments/edgeworth.hpp"
#include "tail/moments/normal.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"
#include "tail/saddlepoint/skovgaard.hpp"
#include "tail/sampling/artificial_censoring.hpp"
#include "tail/sampling/follow_up.hpp"
#include "tail/sampling/monte_carlo.hpp"

namespace saddlerank::detail::route {
namespace {

using enum Traits::EqualFollowUp;

constexpr Traits method_traits[] = {
    {.name = "auto",
     .equal_follow_up = always,
     .follows_permutations = true,
     .inverted_quickly = true},
    {.name = "saddlepoint",
     .equal_follow_up = always,
     .follows_permutations = true,
     .closed_form = true},
    {.name = "exact", .equal_follow_up = always, .follows_permutations = true},
    {.name = "monte-carlo", .equal_follow_up = always, .random = true},
    {.name = "normal", .equal_follow_up = unless_scores_follow_risk_sets, .closed_form = true},
    {.name = "edgeworth", .equal_follow_up = always, .closed_form = true},
    {.name = "risk-set", .sees_censoring_order = true},
    {.name = "follow-up", .random = true, .sees_censoring_order = true},
    {.name = "artificial-censoring", .random = true, .sees_censoring_order = true},
    {.name = "permutation",
     .equal_follow_up = always,
     .follows_permutations = true,
     .inverted_quickly = true},
    {.name = "follow-up-saddlepoint", .closed_form = true, .inverted_quickly = true},
};
static_assert(std::size(method_traits) == std::variant_size_v<Method>);

/// A named engine has an overload of `null_pvalue`: for a LinearStatistic if it only permutes
/// labels, and otherwise for a ScoredCohort.
template <class Data>
std::optional<PValue> by_engine(const Method& method, const Data& data, const Question& question) {
  return std::visit(
      [&](const auto& options) -> std::optional<PValue> {
        if constexpr (requires { null_pvalue(options, data, question); })
          return null_pvalue(options, data, question);
        return std::nullopt;
      },
      method);
}

}  // namespace

std::span<const Traits> all_traits() { return method_traits; }

bool assumes_equal_follow_up(const TestOptions& options) {
  // Breslow's variance and the permutation variance pool the groups.
  const auto* normal = std::get_if<Normal>(&options.method);
  if (normal != nullptr && (normal->variance == Normal::Variance::breslow ||
                            normal->variance == Normal::Variance::permutation))
    return true;
  const Traits::EqualFollowUp when = traits_of(options.method).equal_follow_up;
  return when == always ||
         (when == unless_scores_follow_risk_sets && !follows_risk_sets(options.ties));
}

Cohort rows_for(const Method& method, Cohort cohort) {
  const auto* normal = std::get_if<Normal>(&method);
  // Random permutations of two groups or doses draw from the classes of the law.
  const bool drawn =
      traits_of(method).random && !(std::holds_alternative<MonteCarlo>(method) && cohort.ordered);
  if (drawn || (normal != nullptr && normal->variance == Normal::Variance::prentice))
    return expanded(std::move(cohort));
  return cohort;
}

std::string_view method_name(const Method& asked, Route route) {
  const bool kept =
      std::holds_alternative<Saddlepoint>(asked) || std::holds_alternative<Normal>(asked);
  return kept ? traits_of(asked).name : method_of(route);
}

PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question) {
  const bool late = std::holds_alternative<Auto>(method) && !scored.cohort.entry.empty();
  if (late || (std::holds_alternative<FollowUpSaddlepoint>(method) && !scored.cohort.ordered))
    return delayed_entry_pvalue(scored, question);
  std::optional<PValue> found = by_engine(method, scored, question);
  return found ? std::move(*found) : pvalue_by(method, scored.linear(), question);
}

PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question) {
  if (const auto* exact = std::get_if<Exact>(&method))
    return exact_pvalue(*exact, statistic, question);
  if (std::optional<PValue> found = by_engine(method, statistic, question))
    return std::move(*found);
  return statistic.layout.ordered ? permutation_pvalue(statistic, question)
                                  : omnibus_pvalue(statistic, question);
}

}  // namespace saddlerank::detail::route
