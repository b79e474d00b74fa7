#pragma once

#include <optional>

#include "saddlerank/error.hpp"
#include "sample/cohort.hpp"

namespace saddlerank::detail {

/// A warning if the levels are clearly censored differently.
std::optional<Warning> check_censoring(const Cohort& cohort);

}  // namespace saddlerank::detail
