#pragma once

#include "inference/cox/profile.hpp"
#include "saddlerank/hazard_ratio.hpp"

namespace saddlerank::detail::inference {

/// Only the estimate and the limits, as `hazard_ratio` gives them.
Effect ratio_with_limits(Profile& model, const HazardRatioOptions& options = {});

}  // namespace saddlerank::detail::inference
