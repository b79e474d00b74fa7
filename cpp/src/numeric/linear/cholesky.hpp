#pragma once

#include <span>
#include <vector>

namespace saddlerank::detail::numeric {

/// The factor L of a small positive definite matrix L L', by Eigen.
class Cholesky {
 public:
  /// Factors the leading `size` rows of a lower triangle, stored by rows that are `stride` apart.
  /// Where rounding has left it singular, the diagonal is raised by as little as will do.
  void factor(const double* lower, std::size_t size, std::size_t stride);

  /// L_jj squared: the variance of variable j, given the earlier ones.
  double pivot(std::size_t j) const { return values_[j * (size_ + 1)] * values_[j * (size_ + 1)]; }
  /// Replaces x by the solution of L y = x, and returns y'y.
  double whiten(std::span<double> x) const;
  /// Replaces x by the solution of L' y = x.
  void unwhiten(std::span<double> x) const;
  /// Replaces x by L x.
  void colour(std::span<double> x) const;
  /// Replaces x by the solution of L L' y = x, and returns x'y.
  double solve(std::span<double> x) const {
    const double length = whiten(x);
    unwhiten(x);
    return length;
  }

 private:
  std::size_t size_ = 0;
  std::vector<double> values_;
};

/// Of a symmetric matrix, in rising order. Its lower triangle is read, by rows.
std::vector<double> eigenvalues(std::span<const double> matrix, std::size_t size);

}  // namespace saddlerank::detail::numeric
