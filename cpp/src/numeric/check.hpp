#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "saddlerank/error.hpp"

namespace saddlerank::detail::numeric {

/// The shortest text that reads back as `value`.
std::string to_text(double value);
/// `value` rounded for a message.
std::string to_text(double value, int significant_digits);

/// The reason is whole sentences, and spells no option: those go in the advice.
Warning doubt(Warning::Kind kind, std::string code, std::string reason,
              std::vector<Setting> advice = {});

/// Throws InvalidArgument. A requirement reads on from the value: "must be positive".
[[noreturn]] void reject(std::string_view argument, std::string_view value,
                         std::string_view requirement, std::vector<Setting> advice = {});
/// For input past a stated limit.
[[noreturn]] void reject_size(std::string_view argument, std::string_view value,
                              std::string_view limit);
[[noreturn]] void reject(std::string_view argument, double value, std::string_view requirement);
[[noreturn]] void reject_element(std::string_view argument, std::size_t index, double value,
                                 std::string_view requirement, std::vector<Setting> advice = {});

// Each of these also rejects NaN and the infinities.
void require_finite(std::string_view argument, double value);
void require_positive(std::string_view argument, double value);
void require_non_negative(std::string_view argument, double value);
/// Strictly between 0 and 1.
void require_fraction(std::string_view argument, double value);

void require_length(std::string_view argument, std::size_t length, std::string_view other,
                    std::size_t other_length);

}  // namespace saddlerank::detail::numeric
