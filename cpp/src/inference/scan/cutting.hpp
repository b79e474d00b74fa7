#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "layers.hpp"

namespace saddlerank::detail::inference {

/// Writes the low binary digits of the codes into the first half of `bits`, and the high ones into
/// the second.
void pack_codes(std::span<const std::uint8_t> codes, std::span<std::uint64_t> bits);

/// Writes, in that form, 1 for the values above their quantile, 0 for the others and the missing
/// code for NaN.
void cut_at_quantile(std::span<const double> values, double quantile, std::vector<double>& scratch,
                     std::span<std::uint64_t> bits);

}  // namespace saddlerank::detail::inference
