#pragma once

#include "numeric/linear/quadratic_form.hpp"
#include "score/scores.hpp"

// Variances that take events one at a time. Each event of a tie counts as an equal share of all who
// fail in it, as in Efron's rule, so nothing depends on their order.

namespace saddlerank::detail::tail {

/// The sum over the events of w^2 times the variance of the doses at risk. Needs Ties::successive.
double successive_variance(const ScoredCohort& scored, std::size_t stratum);
/// The same for unordered groups, over all strata.
GroupCovariance successive_covariance(const ScoredCohort& scored);

/// Prentice's (1978) variance of the Peto-Prentice statistic: the observed information of the
/// marginal likelihood of the ranks, under logistic errors.
double prentice_variance(const ScoredCohort& scored, std::size_t stratum);

}  // namespace saddlerank::detail::tail
