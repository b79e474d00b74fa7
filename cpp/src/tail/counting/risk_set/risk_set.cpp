#include "tail/counting/risk_set/risk_set.hpp"

#include "tail/counting/risk_set/risk_tables.hpp"

namespace saddlerank::detail::tail {
namespace {

// A double holds 53 binary digits. Terms off a lattice keep 50 of the range, which leaves room to
// add them; a lattice is used if it has fewer steps than the second figure.
constexpr double finest_unit = 0x1p-50, most_whole_steps = 0x1p40;
// Doses count as evenly spaced up to this many steps, each of which multiplies a rounding error.
constexpr double most_even_steps = 256;
// The mean's relative rounding error, held below the second figure so that no two whole numbers
// tie.
constexpr double mean_rounding = 1e-12, widest_whole_tolerance = 0.2;

double expected_sum(const LevelTable& table, std::span<const std::int64_t> step) {
  double n = 0, total = 0;
  for (std::size_t l = 0; l < step.size(); ++l) {
    n += table.at_risk[l];
    total += table.at_risk[l] * static_cast<double>(step[l]);
  }
  return table.total_events * total / n;
}

/// The statistic as a sum of whole-valued terms, each measured from its observed value.
struct RiskSetSum {
  std::vector<DiscreteTerm> terms;
  double mean = 0;
  double tolerance = 0;

  RiskSetSum(RiskTables& tables, std::span<const double> dose) {
    double range = 0, events = 0;
    tables.for_each([&](const LevelTable& table) {
      range += std::abs(table.weight) * table.total_events * dose.back();
      events += table.total_events;
    });
    // On a lattice the terms are whole already.
    const double dose_span = common_unit(dose);
    const double lattice = tables.weight_span() * dose_span;
    const bool whole = lattice * most_whole_steps > range;
    const double unit = whole ? lattice : std::max(range * finest_unit, 1e-300);
    // With evenly spaced doses, rounding the weight alone lets equal sums of tied doses merge.
    const bool even = dose.back() <= most_even_steps * dose_span;
    const double rounding = events * (even ? dose.back() / dose_span : 1);
    // On a lattice only the mean, from which the mirrored threshold comes, is inexact.
    tolerance = whole ? std::min(mean_rounding * (1 + range / unit), widest_whole_tolerance)
                      : 64 + 2 * rounding;
    std::vector<std::int64_t> step(dose.size());
    tables.for_each([&](const LevelTable& table) {
      std::int64_t observed = 0;
      for (std::size_t l = 0; l < dose.size(); ++l) {
        step[l] =
            even ? std::llround(table.weight * dose_span / unit) * std::llround(dose[l] / dose_span)
                 : std::llround(table.weight * dose[l] / unit);
        observed += step[l] * static_cast<std::int64_t>(table.events[l]);
      }
      DiscreteTerm& term = terms.emplace_back(tables.law(table, step));
      for (auto& outcome : term.outcomes) outcome.value -= observed;
      mean += expected_sum(table, step) - static_cast<double>(observed);
    });
  }
};

}  // namespace

PValue null_pvalue(const RiskSet& method, const ScoredCohort& scored, const Question& question) {
  RiskTables tables(scored, method.budget);
  if (!scored.cohort.ordered) return risk_set_omnibus(tables, scored, question);
  const RiskSetSum sum(tables, scored.cohort.dose);
  return answer(question, -sum.mean, sum.tolerance, [&](double threshold) {
    std::optional<Tails> tails =
        independent_sum_tails(sum.terms, threshold + sum.mean, sum.tolerance, question.mid_p,
                              method.budget.relative_width, tables.budget());
    if (!tails) tables.refuse();
    tails->route = tails->bounded ? Route::risk_set_bounds : Route::risk_set_count;
    return *tails;
  });
}

}  // namespace saddlerank::detail::tail
