#pragma once

#include <optional>

#include "inference/interval/shifted_test.hpp"

namespace saddlerank::detail::inference {

/// Whether `check_rounding` could warn: the method is the default, and the times are on a grid.
bool may_be_rounded(const ShiftProblem& problem);

/// Times that were rounded to a common unit do not follow the shift model, since the rounding is
/// not stretched with them. This warns where that could move the estimate, in scaled dose units, by
/// much.
std::optional<Warning> check_rounding(const ShiftProblem& problem, double estimate);

}  // namespace saddlerank::detail::inference
