#pragma once

#include <span>

#include "score/scores.hpp"
#include "tail/budget.hpp"
#include "tail/counting/independent_sum.hpp"

namespace saddlerank::detail::tail {

/// The margins of one risk table, and what was observed in it, by level.
struct LevelTable {
  double weight;
  double total_events;
  std::span<const double> at_risk, events;
};

/// The risk tables whose events could have fallen otherwise, and the budget for working on them.
class RiskTables {
 public:
  RiskTables(const ScoredCohort& scored, const Exact& options)
      : scored_(scored), options_(options), budget_(Budget::of(options)) {}

  template <class Visit>
  void for_each(Visit&& visit) const {
    const RiskSets& risk = scored_.risk;
    for_each_risk_set(scored_.cohort, risk, [&](std::size_t row, auto at_risk, auto events) {
      if (varies(row, at_risk))
        visit(LevelTable{risk.weight[row], risk.events[row], at_risk, events});
    });
  }

  /// The largest unit of which all their weights are multiples, or 0.
  double weight_span() const;

  /// The law of the sum of `step[level]` over the events of a table.
  DiscreteTerm law(const LevelTable& table, std::span<const std::int64_t> step);

  /// Takes work and memory from the budget, or refuses.
  void spend(double work, double bytes);
  const Budget& budget() const { return budget_; }
  [[noreturn]] void refuse() const;

 private:
  bool varies(std::size_t row, std::span<const double> at_risk) const;

  const ScoredCohort& scored_;
  const Exact& options_;
  Budget budget_;
};

/// The largest unit of which all the values are multiples but for rounding, or 0.
double common_unit(std::span<const double> values);

/// The quadratic form of three or more unordered groups, with the hypergeometric covariance.
PValue risk_set_omnibus(RiskTables& tables, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::tail
