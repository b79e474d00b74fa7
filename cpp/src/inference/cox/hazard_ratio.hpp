#pragma once

#include "inference/cox/profile.hpp"
#include "saddlerank/hazard_ratio.hpp"

namespace saddlerank::detail {

/// Only the estimate and the limits, as `hazard_ratio` gives them by default.
Effect adjusted_hazard_ratio(Profile& model);

}  // namespace saddlerank::detail
