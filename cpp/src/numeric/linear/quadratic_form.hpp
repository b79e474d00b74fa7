#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace saddlerank::detail::numeric {

/// The covariance of a vector of group totals whose sum is fixed.
class GroupCovariance {
 public:
  explicit GroupCovariance(std::size_t groups) : groups_(groups), coupling_(groups * groups) {}

  /// Adds factor (diag(p) - p p'), with p the groups' shares of `sizes`.
  void add_multinomial(std::span<const double> sizes, double factor);

 private:
  friend class QuadraticForm;

  std::size_t groups_;
  std::vector<double> coupling_;  ///< Minus the covariances, above the diagonal.
};

/// u' V^- u, with V^- a generalised inverse of the covariance.
class QuadraticForm {
 public:
  explicit QuadraticForm(const GroupCovariance& covariance);

  /// The rank of V. A group that is never at risk together with another adds nothing to it.
  int df() const { return static_cast<int>(kept_.size()); }
  double operator()(std::span<const double> totals) const;

  /// V^- u: the contrast in which the groups differ most, whose squared z is the form.
  std::vector<double> contrast(std::span<const double> totals) const;
  /// Row j of a matrix W with W'W = V^-, by group. W u has the identity as its covariance.
  std::vector<double> whitening_row(std::size_t j, std::size_t groups) const;

 private:
  std::vector<std::size_t> kept_;
  std::vector<double> whitening_;  ///< The inverse Cholesky factor, row by row.
};

}  // namespace saddlerank::detail::numeric
