#pragma once

#include <span>
#include <string>

#include "layers.hpp"
#include "saddlerank/weight.hpp"

namespace saddlerank::detail::score {

/// `Weight::named`, for a caller that takes other names too and wants them in the error.
Weight named_weight(std::string_view name, std::span<const std::string> other_names);

}  // namespace saddlerank::detail::score
