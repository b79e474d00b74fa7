#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail {

/// A statistic of mean 0 and its variance, in scaled doses and scores.
struct Moments {
  double statistic = 0.0;
  double variance = 0.0;

  /// A unit may be infinite, so 0 is kept apart.
  double in_units(double unit) const {
    return variance > 0 && statistic != 0 ? statistic * unit : 0.0;
  }
  double z() const { return variance > 0 ? statistic / std::sqrt(variance) : 0.0; }
};

Moments permutation_moments(const LinearStatistic& statistic);
Moments normal_moments(const ScoredCohort& scored, Normal::Variance variance);

/// The variance that `method` stands for with these data. Refuses one that does not apply.
Normal::Variance choose_variance(const Normal& method, const ScoredCohort& scored);

PValue normal_pvalue(double z, const Question& question);
/// The same p-value alone, not in logs.
double normal_probability(double z, Alternative alternative);
PValue null_pvalue(const Normal& method, const ScoredCohort& scored, const Question& question);
PValue null_pvalue(const Normal& method, const LinearStatistic& statistic,
                   const Question& question);

/// Breslow's variance and the permutation variance pool the groups; the others follow risk sets.
constexpr Traits traits(const Normal& method) {
  using enum Traits::EqualFollowUp;
  const bool pooled = method.variance == Normal::Variance::breslow ||
                      method.variance == Normal::Variance::permutation;
  return {.name = "normal",
          .equal_follow_up = pooled ? always : unless_scores_follow_risk_sets,
          .closed_form = true,
          .takes_entry = true,
          .takes_many_groups = true};
}

}  // namespace saddlerank::detail
