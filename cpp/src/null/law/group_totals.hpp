#pragma once

#include <optional>

#include "null/law/pvalue.hpp"
#include "numeric/quadratic_form.hpp"
#include "sample/scores.hpp"

// Three or more unordered groups: the quadratic form of the groups' totals of the scores.

namespace saddlerank::detail {

/// Each group's total of the scores, centred within strata.
std::vector<double> group_totals(const LinearStatistic& statistic);

GroupCovariance permutation_covariance(const LinearStatistic& statistic);
GroupCovariance hypergeometric_covariance(const Cohort& cohort, const RiskSets& risk);

/// Quadratic forms this close are equal but for rounding.
inline double form_tolerance(double form) { return 1e-10 * (1 + form); }

/// Only large values of a quadratic form are extreme.
inline Question upper_tail(const Question& question) {
  return {Alternative::shorter, question.mid_p};
}

/// Adds the statistic and its degrees of freedom.
PValue with_form(PValue result, const QuadraticForm& form, double observed);

PValue chi_square_pvalue(const ScoredCohort& scored, Normal::Variance variance);

/// By permutation, with the permutation covariance in the form, as in coin.
PValue resampled_omnibus(const Resampling& options, const LinearStatistic& statistic,
                         const Question& question);

/// The same over all permutations. Empty if that would take more than `most_work` steps.
std::optional<PValue> enumerated_omnibus(const LinearStatistic& statistic, const Question& question,
                                         double most_work);

}  // namespace saddlerank::detail
