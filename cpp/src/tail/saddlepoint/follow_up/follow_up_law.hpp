#pragma once

#include <cmath>

#include "law/follow_up/follow_up_sweep.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// A null law of the first-order statistic, given each level's follow-up. Each s belongs to the
/// size of one level in one stratum, and the objective is 0 at s = t = 0.
class FollowUpLaw : public TiltedLaw {
 public:
  /// Estimates the law, reusing the memory.
  virtual void assign(const ScoredCohort& scored) = 0;
  double deviation() const final { return std::sqrt(sweep.model_variance); }

  FollowUpSweep sweep;         ///< With the totals of the last sample.
  std::size_t conditions = 0;  ///< The length of s.
  /// The share of the sweep's model variance that the saddlepoint's determinant adds to it.
  double added_variance = 0;

 protected:
  ~FollowUpLaw() = default;

  /// Adds the target's part to a Cgf, and the rounding error.
  void aim(const Tilt& tilt, double target, Cgf& cgf) const {
    cgf.objective -= tilt.t * target;
    cgf.slope -= target;
    // The rounding errors of like strata all lean one way.
    cgf.noise = 16 * epsilon * (sweep.subjects + std::abs(tilt.t * target)) *
                (1 + std::abs(tilt.t) * deviation()) * (1 + sweep.strata / 64);
  }
};

}  // namespace saddlerank::detail::tail
