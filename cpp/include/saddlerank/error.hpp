#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>

namespace saddlerank {

/// A bad argument. The message names the argument, its value and the requirement.
class InvalidArgument : public std::invalid_argument {
 public:
  InvalidArgument(std::string argument, std::string value, std::string requirement,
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
class BudgetError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An iteration did not converge. No unconverged value is ever returned.
class ConvergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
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
  std::string message;
};

}  // namespace saddlerank
