#pragma once

#include <span>

namespace saddlerank::detail::numeric {

// Each gives log P(max Z > t) for standard normal Z, or log P(max |Z| > t) if `two_sided`. The
// error is relative, however small the probability.

/// For one variable.
double log_single_tail(double t, bool two_sided);

/// For two variables with correlation rho in [-1, 1]. Good to about 1e-13.
double log_bivariate_tail(double t, double rho, bool two_sided);

/// For any correlation matrix, given row by row, which may be singular. Up to rank 3 it is found by
/// quadrature, to about 1e-8; beyond, on a fixed quasi-random set of points, to about 1e-3.
double log_multivariate_tail(double t, std::span<const double> correlation, bool two_sided);

/// For Brownian motion on [0, 1].
double log_brownian_tail(double t, bool two_sided);

}  // namespace saddlerank::detail::numeric
