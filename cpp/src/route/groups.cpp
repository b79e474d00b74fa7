#include "route/groups.hpp"

#include "numeric/check.hpp"
#include "tail/counting/group_count.hpp"
#include "tail/saddlepoint/groups/plane_integral.hpp"
#include "tail/sampling/groups/annealed_tail.hpp"
#include "tail/sampling/groups/normal_totals.hpp"

namespace saddlerank::detail {
namespace {

// The standard errors sought. Three of the first are the 2% that three groups are held to.
constexpr double three_group_error = 0.006, many_group_error = 0.029;
constexpr double chi_square_tolerance = 0.005;
// The roughness up to which the plane integral stayed within 2% of long runs of the sampler, over
// ties, strata and censoring. It bears so much ripple for each undecided subject after two.
constexpr double fewest_undecided = 4, ripple_per_subject = 0.01, largest_ripple = 0.05;

// Steps of Budget: for a count that is sure to end, and for one that is merely tried.
constexpr double sure_count = 3e7, tried_count = 4e5, tried_exact_count = 4e7;
// Nanoseconds, at a fixed rate, for each sampler. After it the result says what it reached.
constexpr double sampling_work = 2e9;

double tie_share(const Question& question) { return question.mid_p ? 0.5 : 1.0; }

PValue to_pvalue(const GroupLaw& law, const Question& question, const GroupTail& tail,
                 std::string_view method) {
  const Tails tails = Tails::of_one_tail(std::min(tail.log_p, 0.0), true, method);
  PValue result = combine_tails(upper_tail(question), law.observed, tails, tails);
  if (tail.draws > 0) {
    result.standard_error = tail.relative_error * std::exp(result.log_p);
    result.resamples = tail.draws;
  }
  return with_form(std::move(result), law.form, law.observed);
}

std::optional<PValue> count(const GroupLaw& law, const Question& question, double sure_work,
                            double tried_work) {
  if (law.df() == 0) return to_pvalue(law, question, {}, "exact");
  if (const auto edge = tail_at_maximum(law, tie_share(question)))
    return to_pvalue(law, question, *edge, "exact");
  const bool sure = log_counting_work(law) <= std::log(sure_work);
  if (!sure && tried_work == 0) return std::nullopt;
  const auto tail = counted_tail(law, tie_share(question), sure ? infinity : tried_work);
  return tail ? std::optional(to_pvalue(law, question, *tail, "exact")) : std::nullopt;
}

std::optional<GroupTail> smooth_plane_tail(const GroupLaw& law) {
  if (law.df() != 2 || law.parts.size() != 1) return std::nullopt;
  const std::optional<PlaneIntegral> integral = plane_integral(law);
  if (!integral) return std::nullopt;
  const auto [undecided, ripple] = integral->roughness;
  const bool smooth = undecided >= fewest_undecided &&
                      ripple <= std::min(largest_ripple, ripple_per_subject * (undecided - 2));
  return smooth ? std::optional(GroupTail{integral->log_p}) : std::nullopt;
}

/// Tries the samplers from the quickest on, and keeps the most precise result. Empty if none
/// reaches the observed form.
std::optional<PValue> sampled(const GroupLaw& law, const Question& question) {
  const SamplingGoal goal{tie_share(question), law.df() <= 2 ? three_group_error : many_group_error,
                          sampling_work};
  std::vector<Proposal> proposals{Proposal::clustered, Proposal::product};
  if (law.df() >= most_clustered_df) std::ranges::reverse(proposals);
  if (law.df() > most_clustered_df) proposals.pop_back();

  GroupTail best{-infinity, infinity};
  const auto suffices = [&](const GroupTail& tail) {
    if (tail.log_p > -infinity && tail.relative_error < best.relative_error) best = tail;
    return best.relative_error <= many_group_error;
  };
  const auto tilt = [&](Deals deals) {
    return std::ranges::any_of(proposals, [&](Proposal proposal) {
      return suffices(tilted_tail(law, goal, proposal, deals));
    });
  };
  const bool large = law.df() > 2 && SmoothDealer::suits(law);
  // Real deals would do no better than smooth ones, in far more time.
  if (large) tilt(Deals::smooth);
  if (best.draws == 0 && !tilt(Deals::real)) suffices(annealed_tail(law, goal));
  if (best.draws == 0) return std::nullopt;
  PValue result = to_pvalue(law, question, best, "importance-sampling");
  if (best.relative_error > many_group_error) {
    result.warnings.push_back(
        {Warning::Kind::approximation,
         "The p-value is so far out that sampling stopped at a standard error of " +
             to_text(100 * best.relative_error, 2) + "% of it." +
             (best.relative_error > 0.2 ? " Read it as an order of magnitude at best." : "")});
  }
  return result;
}

}  // namespace

PValue omnibus_pvalue(const LinearStatistic& statistic, const Question& question) {
  const GroupLaw law(statistic);
  if (auto counted = count(law, question, sure_count, 0)) return *counted;
  PValue chi_square =
      to_pvalue(law, question, {log_chi_square_tail(law.observed, law.form.df())}, "chi-square");
  if (chi_square_error(law) <= chi_square_tolerance) return chi_square;
  if (const auto tail = unless_it_fails([&] { return smooth_plane_tail(law); }))
    return to_pvalue(law, question, *tail, "saddlepoint");
  // For three groups the alternative is a long run of the sampler.
  if (auto counted =
          count(law, question, sure_count, law.df() <= 2 ? 4 * tried_count : tried_count))
    return *counted;
  if (auto found = unless_it_fails([&] { return sampled(law, question); })) return *found;
  chi_square.warnings.push_back(
      {Warning::Kind::approximation,
       "No permutation as extreme as the sample was found. The p-value is that of the chi-square "
       "law, which so far out can be wrong by many orders of magnitude."});
  return chi_square;
}

std::optional<PValue> counted_omnibus(const LinearStatistic& statistic, const Question& question,
                                      double most_work) {
  return count(GroupLaw(statistic), question, most_work, std::min(most_work, tried_exact_count));
}

}  // namespace saddlerank::detail
