#include "route/groups.hpp"

#include "numeric/check.hpp"
#include "route/ladder.hpp"
#include "tail/counting/group_count.hpp"
#include "tail/saddlepoint/groups/plane_integral.hpp"
#include "tail/sampling/groups/normal_totals.hpp"
#include "tail/sampling/groups/tilted_tail.hpp"

namespace saddlerank::detail::route {
namespace {

// The standard errors sought. Three of the first are the 2% that three groups are held to.
constexpr double three_group_error = 0.006, many_group_error = 0.029;
constexpr double chi_square_tolerance = 0.005;
// The roughness up to which the plane integral stayed within 2% of long runs of the sampler, over
// ties, strata and censoring. It bears so much oscillation for each undecided subject after two.
constexpr double fewest_undecided = 4, oscillation_per_subject = 0.01, largest_oscillation = 0.05;

// Steps of Budget: for a count that is sure to end, and for one that is merely tried.
constexpr double sure_count = 3e7, tried_count = 4e5, tried_exact_count = 4e7;
// Three groups are held to the closer error of real permutations, as far as those are in reach.
constexpr std::size_t most_permuted = 1'000'000;
// Nanoseconds, at a fixed rate, for each sampler. After it the result says what it reached.
constexpr double sampling_work = 2e9;

/// The law of one sample, with the most precise estimate that sampling has given so far.
class GroupCase {
 public:
  GroupCase(const LinearStatistic& statistic, const Question& question)
      : law_(statistic), question_(question) {}

  PValue pvalue() {
    using enum Route;
    static constexpr Step<GroupCase, PValue> ladder[] = {
        {group_count, &GroupCase::count_surely},
        {chi_square, &GroupCase::approximate_by_chi_square},
        {plane_integral, &GroupCase::integrate},
        {group_count, &GroupCase::try_counting},
        {normal_draws, &GroupCase::draw_normal_totals},
        {directional_sampling, &GroupCase::draw_permutations},
        {directional_sampling, &GroupCase::persist},
    };
    if (std::optional<PValue> found = first_of(ladder, *this)) return *found;

    PValue result = to_pvalue({log_chi_square_tail(law_.observed, law_.form.df())}, chi_square);
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "tail-not-reached",
              "No permutation as extreme as the sample was found. The p-value is that of the "
              "chi-square law, which so far out can be wrong by many orders of magnitude."));
    return result;
  }

  /// A count that is sure to end within `sure_work` is always made, and any other is tried.
  std::optional<PValue> count(double sure_work, double tried_work) const {
    std::optional<GroupTail> found =
        law_.df() == 0 ? GroupTail{} : tail_at_maximum(law_, tie_share());
    if (!found) {
      const double work = log_counting_work(law_) <= std::log(sure_work) ? infinity : tried_work;
      if (work > 0) found = counted_tail(law_, tie_share(), work);
    }
    return found ? std::optional(to_pvalue(*found, Route::group_count)) : std::nullopt;
  }

 private:
  double tie_share() const { return question_.mid_p ? 0.5 : 1.0; }

  PValue to_pvalue(const GroupTail& found, Route route) const {
    const Tails tails = Tails::of_one_tail(std::min(found.log_p, 0.0), true, route);
    return with_form(combine_tails(upper_tail(question_), law_.observed, tails, tails), law_.form,
                     law_.observed);
  }

  std::optional<PValue> count_surely() { return count(sure_count, 0); }
  // For three groups the alternative is a long run of the sampler.
  std::optional<PValue> try_counting() {
    return count(sure_count, law_.df() <= 2 ? 4 * tried_count : tried_count);
  }

  std::optional<PValue> approximate_by_chi_square() {
    if (!(chi_square_error(law_) <= chi_square_tolerance)) return std::nullopt;
    return to_pvalue({log_chi_square_tail(law_.observed, law_.form.df())}, Route::chi_square);
  }

  std::optional<PValue> integrate() {
    if (law_.df() != 2 || law_.parts.size() != 1) return std::nullopt;
    const std::optional<PlaneIntegral> integral = plane_integral(law_);
    if (!integral) return std::nullopt;
    const auto [undecided, oscillation] = integral->roughness;
    const bool smooth =
        undecided >= fewest_undecided &&
        oscillation <= std::min(largest_oscillation, oscillation_per_subject * (undecided - 2));
    return smooth ? std::optional(to_pvalue({integral->log_p}, Route::plane_integral))
                  : std::nullopt;
  }

  GroupGoal goal() const {
    return {tie_share(), law_.df() <= 2 ? three_group_error : many_group_error, sampling_work};
  }
  bool suffices(const GroupTail& found) {
    if (found.log_p > -infinity && found.relative_error < best_.relative_error) best_ = found;
    return best_.relative_error <= many_group_error;
  }

  /// Tries the proposals from the quickest on.
  bool tilt(Draws draws, const GroupGoal& aim) {
    std::vector<Proposal> proposals{Proposal::clustered, Proposal::product};
    if (law_.df() >= most_clustered_df) std::ranges::reverse(proposals);
    if (law_.df() > most_clustered_df) proposals.pop_back();
    return std::ranges::any_of(proposals, [&](Proposal proposal) {
      return suffices(tilted_tail(law_, aim, proposal, draws));
    });
  }

  /// Where these fall short, real permutations would do no better, in far more time.
  std::optional<PValue> draw_normal_totals() {
    if ((law_.df() > 2 || law_.subjects > most_permuted) && NormalTotals::suits(law_))
      tilt(Draws::normal, goal());
    return best_.draws > 0 ? std::optional(sampled(Route::normal_draws)) : std::nullopt;
  }

  std::optional<PValue> draw_permutations() {
    return tilt(Draws::permuted, goal()) ? std::optional(sampled(Route::directional_sampling))
                                         : std::nullopt;
  }
  /// The sampler gives up early on an aim that is out of reach. This time it runs to its end.
  std::optional<PValue> persist() {
    tilt(Draws::permuted, {tie_share(), many_group_error, sampling_work, false});
    return best_.draws > 0 ? std::optional(sampled(Route::directional_sampling)) : std::nullopt;
  }

  PValue sampled(Route route) const {
    PValue result = to_pvalue(best_, route);
    result.standard_error = best_.relative_error * std::exp(result.log_p);
    result.resamples = best_.draws;
    if (best_.relative_error > many_group_error) {
      result.warnings.push_back(doubt(
          Warning::Kind::approximation, "imprecise-sampling",
          "The p-value is so far out that sampling stopped at a standard error of " +
              to_text(100 * best_.relative_error, 2) + "% of it." +
              (best_.relative_error > 0.2 ? " The true value may be many times larger." : "")));
    }
    return result;
  }

  GroupLaw law_;
  Question question_;
  GroupTail best_{-infinity, infinity};
};

}  // namespace

PValue omnibus_pvalue(const LinearStatistic& statistic, const Question& question) {
  return GroupCase(statistic, question).pvalue();
}

std::optional<PValue> counted_omnibus(const LinearStatistic& statistic, const Question& question,
                                      double most_work) {
  return GroupCase(statistic, question).count(most_work, std::min(most_work, tried_exact_count));
}

}  // namespace saddlerank::detail::route
