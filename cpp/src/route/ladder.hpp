#pragma once

#include <optional>

#include "saddlerank/error.hpp"
#include "tail/route.hpp"

namespace saddlerank::detail::route {

/// One rung of a ladder. The attempt checks the route's conditions, and is empty if they fail.
template <class Case, class Result>
struct Step {
  Route id;
  std::optional<Result> (Case::*attempt)();
};

/// The answer of the first open route whose conditions hold and whose iterations converge.
template <class Case, class Result, std::size_t Size>
std::optional<Result> first_of(const Step<Case, Result> (&ladder)[Size], Case& subject) {
  for (const auto& [id, attempt] : ladder) {
    if (!is_open(id)) continue;
    try {
      if (std::optional<Result> found = (subject.*attempt)()) return found;
    } catch (const ConvergenceError&) {
      continue;
    }
  }
  return std::nullopt;
}

}  // namespace saddlerank::detail::route
