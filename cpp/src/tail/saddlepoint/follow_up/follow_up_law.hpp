#pragma once

#include <span>
#include <vector>

#include "law/follow_up/follow_up_sweep.hpp"

namespace saddlerank::detail::tail {

/// A null law of the first-order statistic, known by its cumulant generating function K(s, t). Each
/// s belongs to the size of one level in one stratum, on which the law is conditional.
class FollowUpLaw {
 public:
  /// The fields mean what those of Cgf do, except that the objective is 0 at s = t = 0.
  struct Point {
    double objective = 0, slope = 0, variance = 0, count_decrement = 0;
    std::vector<double> count_step, regression;
  };

  FollowUpLaw() = default;
  FollowUpLaw(const FollowUpLaw&) = delete;
  FollowUpLaw& operator=(const FollowUpLaw&) = delete;
  virtual ~FollowUpLaw() = default;

  /// Estimates the law, reusing the memory, and leaves the totals in the sweep.
  virtual void assign(const ScoredCohort& scored, FollowUpSweep& sweep) = 0;
  /// Adds K - s.N and its derivatives to a point of zeros.
  virtual void evaluate(std::span<const double> s, double t, Point& point) = 0;
  /// log |K''_ss| at the last evaluation, less its value at t = 0.
  virtual double log_determinant_ratio() const { return 0; }

  std::size_t conditions = 0;
  /// The share of the sweep's model variance that the saddlepoint's determinant adds to it.
  double added_variance = 0;
};

}  // namespace saddlerank::detail::tail
