#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "saddlerank/error.hpp"

namespace saddlerank::detail {

/// The shortest text that reads back as `value`.
std::string to_text(double value);
/// `value` rounded for a message.
std::string to_text(double value, int significant_digits);

/// Throws InvalidArgument. A requirement reads on from the value: "must be positive".
[[noreturn]] void reject(std::string_view argument, std::string_view value,
                         std::string_view requirement);
[[noreturn]] void reject(std::string_view argument, double value, std::string_view requirement);
[[noreturn]] void reject_element(std::string_view argument, std::size_t index, double value,
                                 std::string_view requirement);

// Each of these also rejects NaN and the infinities.
void require_finite(std::string_view argument, double value);
void require_positive(std::string_view argument, double value);
void require_non_negative(std::string_view argument, double value);
/// Strictly between 0 and 1.
void require_fraction(std::string_view argument, double value);

void require_length(std::string_view argument, std::size_t length, std::string_view other,
                    std::size_t other_length);

}  // namespace saddlerank::detail
