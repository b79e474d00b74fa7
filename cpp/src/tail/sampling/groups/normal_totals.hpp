#pragma once

#include "numeric/random.hpp"
#include "tail/saddlepoint/groups/tilted_moments.hpp"

namespace saddlerank::detail::tail {

/// Stands in for Allocator in large samples, at a cost that does not grow with them. Under a tilt
/// the whitened totals are drawn from the normal law with the saddlepoint's mean and covariance.
/// The tail lies at that mean, where the normal law is good.
class NormalTotals {
 public:
  explicit NormalTotals(const GroupLaw& law);

  /// Whether the groups and the strata are large enough.
  static bool suits(const GroupLaw& law);

  /// Returns log E exp(t'T), or minus infinity at the edge of the support.
  double set_tilt(std::span<const double> tilt);
  /// Whether every total is still a sum of many terms under that tilt.
  bool is_smooth() const { return smooth_; }
  std::span<const double> draw(Random& random);

  /// Roughly the nanoseconds of a tilt and some draws.
  double cost(std::size_t draws) const;

 private:
  const GroupLaw& law_;
  TiltedMoments moments_;
  Cholesky factor_;  ///< Of the covariance.
  std::vector<double> normal_;
  double term_variance_;
  bool smooth_ = false;
};

}  // namespace saddlerank::detail::tail
