#pragma once

#include "tail/saddlepoint/follow_up/follow_up_law.hpp"

namespace saddlerank::detail::tail {

/// The law with delayed entry. Times of death are then not exchangeable, so each subject runs an
/// independent course from its own entry: K = sum over subjects of log E exp(t x).
class LateEntrants final : public FollowUpLaw {
 public:
  void assign(const ScoredCohort& scored) override;
  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override;

 private:
  /// One level at one event time.
  struct Step {
    double hazard, gain, entering;
    double staying = 0;  ///< Until the next event time, of which the last has none.
  };

  std::vector<Step> steps_;  ///< By stratum, then level, then time.
};

}  // namespace saddlerank::detail::tail
