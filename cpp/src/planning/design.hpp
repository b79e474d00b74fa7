#pragma once

#include <cmath>

#include "layers.hpp"
#include "saddlerank/power.hpp"

namespace saddlerank::detail::planning {

void check_design(const Design& design);

/// Of a subject who is in either group by chance.
inline EventMoments mixed_moments(const Design& design) {
  return {std::lerp(design.control.r0, design.treatment.r0, design.allocation),
          std::lerp(design.control.r1, design.treatment.r1, design.allocation)};
}

/// Whether the smaller group would have less than about one of the events by chance.
inline bool is_sparse(const Design& design, double n) {
  return n * design.allocation * (1 - design.allocation) * mixed_moments(design).r0 < 1;
}

/// Whether the design has its trial or its pilot. `event_moments` and `chance_followed` need one of
/// them.
inline bool has_source(const Design& design) { return design.trial || !design.pilot.empty(); }
void require_source(const Design& design);

/// Of a group whose hazard is `ratio` times the control group's.
EventMoments event_moments(const Design& design, double ratio);

/// G: the chance of not yet being censored when the control group's cumulative hazard is `hazard`.
double chance_followed(const Design& design, double hazard);

}  // namespace saddlerank::detail::planning
