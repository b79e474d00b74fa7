#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// The usual large-sample tests: the normal tail of z, and the chi-square of three or more groups,
// with the variances of Mantel (1966), Breslow (1970) and Prentice (1978). They run when asked for,
// and beside every other test for comparison.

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

/// The variance that `method` stands for with these data.
Normal::Variance choose_variance(const Normal& method, const ScoredCohort& scored);

PValue normal_pvalue(double z, const Question& question);
/// The same p-value alone, not in logs.
double normal_probability(double z, Alternative alternative);
PValue null_pvalue(const Normal& method, const ScoredCohort& scored, const Question& question);
PValue null_pvalue(const Normal& method, const LinearStatistic& statistic,
                   const Question& question);

}  // namespace saddlerank::detail::tail
