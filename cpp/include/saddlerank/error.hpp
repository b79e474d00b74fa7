#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace saddlerank {

/// An option, by its name in Python, with a value such as "follow-up" or "false". An empty value
/// stands for any.
struct Setting {
  std::string option;
  std::string value = {};
};

/// What a program needs of an error, so that it never reads the message.
class Diagnosis {
 public:
  explicit Diagnosis(std::string code, std::string reason, std::vector<Setting> advice = {});

  /// Such as "invalid-value", "wrong-length", "past-limit" or "unsupported".
  const std::string& code() const noexcept { return code_; }
  /// The cause, without the advice.
  const std::string& reason() const noexcept { return reason_; }
  /// Alternatives, any one of which may help.
  const std::vector<Setting>& advice() const noexcept { return advice_; }

 private:
  std::string code_, reason_;
  std::vector<Setting> advice_;
};

/// A bad argument. The message names the argument, its value and the requirement.
class InvalidArgument : public std::invalid_argument, public Diagnosis {
 public:
  InvalidArgument(std::string argument, std::string value, std::string requirement,
                  std::optional<std::size_t> index = {});
  InvalidArgument(std::string argument, std::string value, const Diagnosis& diagnosis,
                  std::optional<std::size_t> index = {});

  const std::string& argument() const noexcept { return argument_; }
  const std::string& value() const noexcept { return value_; }
  const std::string& requirement() const noexcept { return requirement_; }
  /// The position within the argument, from 0, when one element is at fault.
  std::optional<std::size_t> index() const noexcept { return index_; }

 private:
  std::string argument_;
  std::string value_;
  std::string requirement_;
  std::optional<std::size_t> index_;
};

/// The method asked for would exceed its time or memory budget. The message names an alternative.
class BudgetError : public std::runtime_error, public Diagnosis {
 public:
  explicit BudgetError(const std::string& reason, const std::vector<Setting>& advice = {});
};

/// An iteration did not converge. No unconverged value is ever returned.
class ConvergenceError : public std::runtime_error, public Diagnosis {
 public:
  explicit ConvergenceError(const std::string& reason, const std::vector<Setting>& advice = {});
};

/// A doubt about a result that is still returned.
struct Warning {
  enum class Kind {
    no_information,     ///< The statistic cannot vary, as when there are no events.
    unequal_follow_up,  ///< The groups are censored differently, which label permutation ignores.
    approximation,      ///< An approximation is used where it is known to be poor.
    boundary_fit,       ///< A fitted model stopped at a bound, not at a root.
    model_fit,  ///< The data plainly depart from the model, as when an effect is not linear.
  };
  Kind kind;
  std::string message;    ///< The reason, and then the advice.
  std::string code = {};  ///< Which doubt it is, such as "few-expected-events".
  std::string reason = {};
  std::vector<Setting> advice = {};  ///< Alternatives, each of which the analysis would accept.
};

}  // namespace saddlerank
