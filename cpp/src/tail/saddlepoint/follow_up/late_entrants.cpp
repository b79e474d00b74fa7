#include "tail/saddlepoint/follow_up/late_entrants.hpp"

#include "law/tilted_term.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {

void LateEntrants::assign(const ScoredCohort& scored) {
  steps_.clear();
  sweep.restart(scored.cohort);
  for (std::size_t s = 0; s < scored.cohort.strata(); ++s) {
    if (!sweep.add(scored, s)) continue;
    const std::span<const double> hazard = sweep.hazard();
    for (std::size_t l = 0; l < sweep.levels(); ++l) {
      const auto [entering, staying, gain] = sweep.level(l);
      for (std::size_t k = 0; k < hazard.size(); ++k) {
        steps_.push_back(
            {hazard[k], gain[k], entering[k], k + 1 < hazard.size() ? staying[k + 1] : 0.0});
      }
    }
  }
}

void LateEntrants::evaluate(const Tilt& tilt, double target, Cgf& cgf) {
  aim(tilt, target, cgf);
  const double t = tilt.t;
  // Going back in time, `future` is all that is still to come for a subject at risk.
  TiltedTerm future;
  for (std::size_t i = steps_.size(); i-- > 0;) {
    if (i % 4096 == 4095) checkpoint();
    const auto [hazard, gain, entering, staying] = steps_[i];
    future = mix_terms(hazard, TiltedTerm().plus(gain, t), mix_terms(staying, future, {}))
                 .plus(-gain * hazard, t);
    cgf.objective += entering * future.log_mass;
    cgf.slope += entering * future.mean;
    cgf.variance += entering * future.variance;
  }
}

}  // namespace saddlerank::detail::tail
