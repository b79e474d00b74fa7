#include "route/exact.hpp"

#include "route/groups.hpp"
#include "tail/counting/network.hpp"
#include "tail/counting/small_group.hpp"
#include "tail/fourier/contour.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail {
namespace {

// Far in a tail most paths are settled at once, which no forecast sees, so a short try is made.
constexpr double trial_work = 4e7;

Tails exact_tails(const Exact& options, const PermutationLaw& law, double log_tie, double threshold,
                  bool mid_p) {
  if (auto edge = tails_at_edge(law, law.support(), threshold, mid_p, "exact")) return *edge;
  if (auto counted = count_tiny_group(law, threshold, mid_p)) return *counted;
  const Budget budget = Budget::of(options);
  if (surely_countable(law, budget)) {
    if (auto counted = count_tails(law, threshold, mid_p, budget)) return *counted;
  }
  const bool boundable = law.binary() && options.relative_width > 0;
  TiltSolver solver;
  double log_in_tail = -log_tie;  // Roughly the number of distinct labellings there.
  if (boundable && !near_the_mean(law, threshold)) {
    solver.solve(law, threshold);
    log_in_tail += solver.cgf().objective - label_entropy(law);
    solver.centre_on(law, threshold);
  }
  if (!boundable || log_in_tail < 2 * std::log(trial_work)) {
    const Budget trial{std::min(trial_work, budget.work), budget.bytes};
    if (auto counted = count_tails(law, threshold, mid_p, trial)) return *counted;
  }
  if (!boundable) refuse(options, "Counting the permutations", "method 'auto' or 'monte-carlo'");

  if (threshold != law.observed) log_tie = -infinity;
  Contour contour =
      Contour::through(law, solver, threshold, Accuracy::bounded(options.relative_width));
  if (!contour.refine(threshold, log_tie, budget.work)) {
    refuse(options, "Bounding the p-value so closely", "a larger relative_width or method 'auto'");
  }
  return *contour.tails(threshold, log_tie, mid_p);
}

}  // namespace

PValue null_pvalue(const Exact& method, const LinearStatistic& statistic,
                   const Question& question) {
  const Budget budget = Budget::of(method);
  if (!statistic.layout.ordered) {
    if (auto counted = counted_omnibus(statistic, question, budget.work)) return *counted;
    refuse(method, "Counting the permutations of three or more groups", "method 'auto'");
  }
  require_few_levels(statistic.layout, "exact");
  const PermutationLaw law = sorted_law(statistic);
  const double log_tie = log_tied_mass(statistic);
  return answer(question, law.observed, law.tolerance, [&](double threshold) {
    return exact_tails(method, law, log_tie, threshold, question.mid_p);
  });
}

}  // namespace saddlerank::detail
