#include "null/follow_up/late_entrants.hpp"

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {
namespace {

/// A variable under the tilt: the log of E exp(t x), with the tilted mean and variance.
struct TiltedTerm {
  double log_mass = 0, mean = 0, variance = 0;

  TiltedTerm plus(double x, double t) const { return {log_mass + t * x, mean + x, variance}; }
};

TiltedTerm mix_terms(double chance, const TiltedTerm& a, const TiltedTerm& otherwise) {
  if (chance == 1) return a;
  if (chance == 0) return otherwise;
  const double excess = a.log_mass - otherwise.log_mass, factor = std::exp(-std::abs(excess));
  const double first = chance * (excess > 0 ? 1 : factor);
  const double total = first + (1 - chance) * (excess > 0 ? factor : 1);
  const double p = first / total, gap = a.mean - otherwise.mean;
  return {std::max(a.log_mass, otherwise.log_mass) + std::log(total), otherwise.mean + p * gap,
          p * a.variance + (1 - p) * (otherwise.variance + p * square(gap))};
}

}  // namespace

void LateEntrants::assign(const ScoredCohort& scored, FollowUpSweep& sweep) {
  steps_.clear();
  sweep.restart();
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

void LateEntrants::evaluate(std::span<const double>, double t, Point& point) {
  // Going back in time, `future` is all that is still to come for a subject at risk.
  TiltedTerm future;
  for (std::size_t i = steps_.size(); i-- > 0;) {
    if (i % 4096 == 4095) checkpoint();
    const auto [hazard, gain, entering, staying] = steps_[i];
    future = mix_terms(hazard, TiltedTerm().plus(gain, t), mix_terms(staying, future, {}))
                 .plus(-gain * hazard, t);
    point.objective += entering * future.log_mass;
    point.slope += entering * future.mean;
    point.variance += entering * future.variance;
  }
}

}  // namespace saddlerank::detail
