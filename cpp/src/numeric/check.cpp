#include "numeric/check.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <span>
#include <utility>

namespace saddlerank {
namespace {

/// As Python spells them: a='x', b=0.5 or c=False.
std::string spell(std::string_view lead, std::span<const Setting> advice) {
  std::string text;
  for (const Setting& setting : advice) {
    const auto& [option, value] = setting;
    text += text.empty() ? lead : &setting == &advice.back() ? " or " : ", ";
    text += option;
    if (value.empty()) continue;
    const bool number = value[0] >= '0' && value[0] <= '9';
    text += value == "true"    ? "=True"
            : value == "false" ? "=False"
            : number           ? "=" + value
                               : "='" + value + "'";
  }
  return text;
}

std::string advised(const std::string& reason, std::span<const Setting> advice) {
  return reason + spell("; use ", advice);
}

std::string describe(const std::string& argument, const std::string& value,
                     const std::string& requirement, std::optional<std::size_t> index) {
  if (!index) return argument + " = " + value + ": " + requirement;
  return argument + "[" + std::to_string(*index) + "] = " + value + " (row " +
         std::to_string(*index + 1) + "): " + requirement;
}

}  // namespace

Diagnosis::Diagnosis(std::string code, std::string reason, std::vector<Setting> advice)
    : code_(std::move(code)), reason_(std::move(reason)), advice_(std::move(advice)) {}

InvalidArgument::InvalidArgument(std::string argument, std::string value, std::string requirement,
                                 std::optional<std::size_t> index)
    : InvalidArgument(std::move(argument), std::move(value),
                      Diagnosis("invalid-value", std::move(requirement)), index) {}

InvalidArgument::InvalidArgument(std::string argument, std::string value,
                                 const Diagnosis& diagnosis, std::optional<std::size_t> index)
    : std::invalid_argument(
          describe(argument, value, advised(diagnosis.reason(), diagnosis.advice()), index)),
      Diagnosis(diagnosis),
      argument_(std::move(argument)),
      value_(std::move(value)),
      requirement_(advised(reason(), advice())),
      index_(index) {}

BudgetError::BudgetError(const std::string& reason, const std::vector<Setting>& advice)
    : std::runtime_error(advised(reason, advice)), Diagnosis("past-budget", reason, advice) {}

ConvergenceError::ConvergenceError(const std::string& reason, const std::vector<Setting>& advice)
    : std::runtime_error(advised(reason, advice)), Diagnosis("not-converged", reason, advice) {}

namespace detail::numeric {

Warning doubt(Warning::Kind kind, std::string code, std::string reason,
              std::vector<Setting> advice) {
  std::string message = reason + spell(" Use ", advice) + (advice.empty() ? "" : ".");
  return {kind, std::move(message), std::move(code), std::move(reason), std::move(advice)};
}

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

void reject(std::string_view argument, std::string_view value, std::string_view requirement,
            std::vector<Setting> advice) {
  throw InvalidArgument(std::string(argument), std::string(value),
                        Diagnosis("invalid-value", std::string(requirement), std::move(advice)));
}

void reject_size(std::string_view argument, std::string_view value, std::string_view limit) {
  throw InvalidArgument(std::string(argument), std::string(value),
                        Diagnosis("past-limit", std::string(limit)));
}

void reject(std::string_view argument, double value, std::string_view requirement) {
  reject(argument, to_text(value), requirement);
}

void reject_element(std::string_view argument, std::size_t index, double value,
                    std::string_view requirement, std::vector<Setting> advice) {
  throw InvalidArgument(std::string(argument), to_text(value),
                        Diagnosis("invalid-value", std::string(requirement), std::move(advice)),
                        index);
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
  throw InvalidArgument(
      std::string(argument), std::to_string(length) + " values",
      Diagnosis("wrong-length", "must have the same length as " + std::string(other) + ", " +
                                    std::to_string(other_length)));
}

}  // namespace detail::numeric
}  // namespace saddlerank
