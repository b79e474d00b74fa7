#include "inference/censoring_check.hpp"

namespace saddlerank::detail {

std::optional<Warning> check_censoring(const Cohort&) { return std::nullopt; }

}  // namespace saddlerank::detail
