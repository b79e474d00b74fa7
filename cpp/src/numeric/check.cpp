#include "numeric/check.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace saddlerank {
namespace {

std::string describe(const std::string& argument, const std::string& value,
                     const std::string& requirement, std::optional<std::size_t> index) {
  if (!index) return argument + " = " + value + ": " + requirement;
  return argument + "[" + std::to_string(*index) + "] = " + value + " (row " +
         std::to_string(*index + 1) + "): " + requirement;
}

}  // namespace

InvalidArgument::InvalidArgument(std::string argument, std::string value, std::string requirement,
                                 std::optional<std::size_t> index)
    : std::invalid_argument(describe(argument, value, requirement, index)),
      argument_(std::move(argument)),
      value_(std::move(value)),
      requirement_(std::move(requirement)),
      index_(index) {}

namespace detail {

std::string to_text(double value) {
  if (std::isnan(value)) return "nan";
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

std::string to_text(double value, int significant_digits) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                     std::chars_format::general, significant_digits)
                           .ptr};
}

void reject(std::string_view argument, std::string_view value, std::string_view requirement) {
  throw InvalidArgument(std::string(argument), std::string(value), std::string(requirement));
}

void reject(std::string_view argument, double value, std::string_view requirement) {
  reject(argument, to_text(value), requirement);
}

void reject_element(std::string_view argument, std::size_t index, double value,
                    std::string_view requirement) {
  throw InvalidArgument(std::string(argument), to_text(value), std::string(requirement), index);
}

void require_finite(std::string_view argument, double value) {
  if (!std::isfinite(value)) reject(argument, value, "must be finite");
}

void require_positive(std::string_view argument, double value) {
  if (!(std::isfinite(value) && value > 0)) reject(argument, value, "must be positive and finite");
}

void require_non_negative(std::string_view argument, double value) {
  if (!(std::isfinite(value) && value >= 0)) {
    reject(argument, value, "must be finite and not negative");
  }
}

void require_fraction(std::string_view argument, double value) {
  if (!(value > 0 && value < 1)) reject(argument, value, "must lie strictly between 0 and 1");
}

void require_length(std::string_view argument, std::size_t length, std::string_view other,
                    std::size_t other_length) {
  if (length == other_length) return;
  reject(
      argument, std::to_string(length) + " values",
      "must have the same length as " + std::string(other) + ", " + std::to_string(other_length));
}

}  // namespace detail
}  // namespace saddlerank
