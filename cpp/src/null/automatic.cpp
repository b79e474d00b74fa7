#include "null/automatic.hpp"

#include "null/conditioned.hpp"
#include "null/contour.hpp"
#include "null/network.hpp"
#include "null/omnibus.hpp"
#include "null/saddlepoint.hpp"
#include "null/tiny_group.hpp"

namespace saddlerank::detail {
namespace {

// Work, in the steps of Budget, so that the choice never depends on a clock.
constexpr double quick_count = 1e5;
constexpr double trend_count = 5e5;
constexpr double long_count = 2e6;
constexpr double first_integral = 1e6;
constexpr double last_integral = 4e6;
constexpr double counting_bytes = 1e8;

/// Counts within the work, if the tail holds few enough distinct labellings to make that likely.
/// Meeting in the middle takes about the square root of their number.
std::optional<Tails> try_counting(PermutationLaw& law, double log_in_tail, double threshold,
                                  bool mid_p, double work) {
  if (log_in_tail > 2 * std::log(work / 12)) return std::nullopt;
  law.sort_classes();
  return count_tails(law, threshold, mid_p, {work, counting_bytes});
}

/// A mid-p with the other half of the known part of the observed value's probability added.
Tails with_tie(Tails tails, double log_tie) {
  for (Tail* tail : {&tails.lower, &tails.upper}) {
    *tail = {std::min(log_add(tail->log_p, log_tie - log_two), 0.0)};
  }
  return tails;
}

Tails trend_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p) {
  law.sort_classes();
  const Tails plain = Skovgaard().tails(law, threshold);
  const double log_tail = std::min(plain.lower.log_p, plain.upper.log_p);
  // On a lattice, partial sums coincide and counting reaches much further.
  const double span = law.lattice_span();
  const double log_in_tail = log_tail - log_tie - (span > 0 ? 12 : 0);
  if (auto counted = try_counting(law, log_in_tail, threshold, mid_p,
                                  plain.doubtful ? long_count : trend_count)) {
    return *counted;
  }
  const Tails tails = conditioned_tails(law, threshold, log_tail).value_or(plain);
  if (mid_p || threshold != law.observed) return tails;
  const double deviation = std::sqrt(law.variance);
  const double depth = -normal_quantile_of_log(log_tail);
  const double log_on_lattice = log_normal_pdf(depth) + std::log(span / deviation);
  return with_tie(tails, std::max(log_tie, std::min(log_on_lattice, log_tail)));
}

Tails two_level_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p) {
  // A small group is likely to be counted, and few classes may merge into fewer.
  if (law.log_assignments() < 40 || law.classes() < 64) law.sort_classes();
  if (auto counted = count_tiny_group(law, threshold, mid_p)) return *counted;
  TiltSolver solver;
  double log_in_tail = -log_tie - 1;
  if (!near_the_mean(law, threshold)) {
    solver.solve(law, threshold);
    log_in_tail += solver.cgf().objective - label_entropy(law);
  }
  // Each class costs the integral a few hundred steps, so more of them justify more counting.
  const double per_class = 600 * static_cast<double>(law.classes());
  const double first_count = std::clamp(per_class, quick_count, long_count / 2);
  if (log_in_tail < 2 * std::log(quick_count / 12)) {
    if (auto counted = try_counting(law, log_in_tail, threshold, mid_p, first_count))
      return *counted;
  }
  if (threshold != law.observed) log_tie = -infinity;
  Contour contour = Contour::through(law, solver, threshold, Accuracy::working());
  if (!contour.refine(threshold, log_tie, first_integral + 3 * per_class)) {
    // Single values carry much of the tail, so there cannot be very many that matter.
    PermutationLaw sorted = law;
    sorted.sort_classes();
    if (auto counted = count_tails(sorted, threshold, mid_p, {long_count, counting_bytes}))
      return *counted;
    contour.refine(threshold, log_tie, last_integral + 4 * per_class);
  }
  if (auto tails = contour.tails(threshold, log_tie, mid_p, infinity)) return *tails;
  Tails plain = Skovgaard().tails(law, threshold);
  plain.doubtful = true;
  return mid_p ? plain : with_tie(plain, log_tie);
}

}  // namespace

Tails automatic_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p) {
  if (law.observed_at_edge || threshold != law.observed ||
      law.tolerance > 1e-9 * std::abs(threshold)) {
    if (auto edge = tails_at_edge(law, law.support(), threshold, mid_p, "exact")) return *edge;
  }
  return (law.binary() ? two_level_tails : trend_tails)(law, log_tie, threshold, mid_p);
}

PValue null_pvalue(const Auto&, const LinearStatistic& statistic, const Question& question) {
  if (!statistic.layout.ordered) {
    if (auto counted = enumerated_omnibus(statistic, question, 2 * long_count)) return *counted;
    return resampled_omnibus(Resampling{}, statistic, question);
  }
  require_few_ordered_levels(statistic.layout, "auto");
  PermutationLaw law(statistic);
  const double log_tie = log_tied_mass(statistic);
  return answer(question, law.observed, law.tolerance, [&](double threshold) {
    return automatic_tails(law, log_tie, threshold, question.mid_p);
  });
}

}  // namespace saddlerank::detail
