#include "route/exact.hpp"

#include "route/groups.hpp"
#include "route/ladder.hpp"
#include "tail/counting/network.hpp"
#include "tail/counting/small_group.hpp"
#include "tail/fourier/contour.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::route {
namespace {

// Far in a tail most paths are settled at once, which no forecast sees, so a short try is made.
constexpr double trial_work = 4e7;

struct ExactCase {
  const Exact& options;
  const PermutationLaw& law;
  double log_tie, threshold;
  bool mid_p;
  Budget budget = Budget::of(options);
  TiltSolver solver = {};

  Tails tails() {
    using enum Route;
    static constexpr Step<ExactCase, Tails> ladder[] = {
        {support_edge, &ExactCase::at_edge},
        {small_group_count, &ExactCase::count_small_group},
        {network_count, &ExactCase::count_surely},
        {network_count, &ExactCase::try_counting},
        {bounded_integral, &ExactCase::bound},
    };
    if (const std::optional<Tails> found = first_of(ladder, *this)) return *found;
    if (boundable())
      refuse(options, "Bounding the p-value so closely", {{"relative_width"}, {"method", "auto"}});
    refuse(options, "Counting the permutations", {{"method", "auto"}, {"method", "monte-carlo"}});
  }

  bool boundable() const { return law.binary() && options.relative_width > 0; }

  std::optional<Tails> at_edge() { return tails_at_edge(law, law.support(), threshold, mid_p); }
  std::optional<Tails> count_small_group() {
    return tail::count_small_group(law, threshold, mid_p);
  }
  std::optional<Tails> count_surely() {
    return surely_countable(law, budget) ? count_tails(law, threshold, mid_p, budget)
                                         : std::nullopt;
  }

  std::optional<Tails> try_counting() {
    double log_in_tail = -log_tie;  // Roughly the number of distinct labellings there.
    if (boundable() && !near_the_mean(law, threshold)) {
      solver.solve(law, threshold);
      log_in_tail += solver.cgf().objective - label_entropy(law);
    }
    if (boundable() && log_in_tail >= 2 * std::log(trial_work)) return std::nullopt;
    return count_tails(law, threshold, mid_p, {std::min(trial_work, budget.work), budget.bytes});
  }

  std::optional<Tails> bound() {
    if (!boundable()) return std::nullopt;
    if (!near_the_mean(law, threshold)) {
      solver.solve(law, threshold);
      solver.centre_on(law, threshold);
    }
    const double log_own = threshold == law.observed ? log_tie : -infinity;
    Contour contour(law, solver, threshold, log_own, Accuracy::bounded(options.relative_width));
    return contour.refine(budget.work) ? contour.tails(mid_p) : std::nullopt;
  }
};

}  // namespace

PValue exact_pvalue(const Exact& method, const LinearStatistic& statistic,
                    const Question& question) {
  const Budget budget = Budget::of(method);
  if (!statistic.layout.ordered) {
    if (auto counted = counted_omnibus(statistic, question, budget.work)) return *counted;
    refuse(method, "Counting the permutations of three or more groups", {{"method", "auto"}});
  }

  const PermutationLaw law = sorted_law(statistic);
  const double log_tie = log_tied_mass(statistic);
  return answer(question, law.observed, law.tolerance, [&](double threshold) {
    return ExactCase{method, law, log_tie, threshold, question.mid_p}.tails();
  });
}

}  // namespace saddlerank::detail::route
