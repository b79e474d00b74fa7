#pragma once

#include "numeric/linear/quadratic_form.hpp"
#include "score/scores.hpp"

// Three or more unordered groups: the quadratic form of the groups' totals of the scores.

namespace saddlerank::detail::law {

/// Exactly 0 throughout a stratum whose scores differ only by rounding.
std::vector<double> centred_scores(const LinearStatistic& statistic);
/// Each group's total of the scores, centred within strata.
std::vector<double> group_totals(const LinearStatistic& statistic);

/// The sum of w^2 over the events of a stratum: the factor of (4.1) in the trend paper.
double squared_weight_sum(const RiskSets& risk, std::size_t stratum);

GroupCovariance breslow_covariance(const Cohort& cohort, const RiskSets& risk);
GroupCovariance permutation_covariance(const LinearStatistic& statistic);
GroupCovariance hypergeometric_covariance(const Cohort& cohort, const RiskSets& risk);

/// Quadratic forms this close are equal but for rounding.
inline double form_tolerance(double form) { return 1e-10 * (1 + form); }

}  // namespace saddlerank::detail::law
