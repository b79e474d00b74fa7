#pragma once

#include <optional>

#include "inference/interval/shifted_test.hpp"

namespace saddlerank::detail {

/// Times that were rounded to a common unit do not follow the shift model, since the rounding is
/// not stretched with them. This warns where that could move the estimate, in scaled dose units, by
/// much.
std::optional<Warning> check_rounding(const ShiftProblem& problem, double estimate, double origin);

}  // namespace saddlerank::detail
