#pragma once

#include <vector>

#include "data/cohort.hpp"
#include "data/risk_sets.hpp"
#include "saddlerank/options.hpp"

namespace saddlerank::detail::score {

/// Fixed scores and who holds them: all that a permutation of the labels needs. The statistic is
/// the sum of score times dose, less its mean over the permutations within strata.
struct LinearStatistic {
  const Layout& layout;
  std::span<const double> scores;
  double magnitude =
      0.0;  ///< Of the terms that formed the scores, which sets their rounding error.
};

/// Whether the rule has risk sets from which a variance can be built.
constexpr bool follows_risk_sets(Ties ties) {
  return ties == Ties::grouped || ties == Ties::successive;
}

/// A cohort with its risk sets, weights and scores.
struct ScoredCohort {
  Cohort cohort;
  const Weight* weight = nullptr;
  Ties ties = Ties::grouped;
  RiskSets risk;
  RiskSets altered;            ///< What the rule for ties makes of `risk`; empty if grouped.
  std::vector<double> scores;  ///< Of each row's subjects, in units of `score_unit`.
  double score_unit = 1.0;

  ScoredCohort() = default;
  /// Keeps a pointer to the weight.
  ScoredCohort(Cohort subjects, const Weight& function, Ties rule = Ties::grouped);

  /// Recomputes everything after `cohort` has changed, reusing the memory.
  void rescore();

  /// The rows and weights that made the scores.
  const RiskSets& scoring_rows() const { return ties == Ties::grouped ? risk : altered; }
  LinearStatistic linear() const { return {cohort, scores, risk.largest_weight}; }
  /// Turns a statistic in scaled doses and scores into the user's units.
  double unit() const { return score_unit * cohort.dose_unit; }
};

/// An event scores w_i - C_i and a censored time -C_i, with C_i the sum of w_j d_j / n_j over the
/// event times up to the subject's own, and after its entry.
void grouped_scores(const Cohort& cohort, const RiskSets& risk, std::vector<double>& scores);

}  // namespace saddlerank::detail::score
