#pragma once

#include <string_view>

#include "layers.hpp"
#include "saddlerank/error.hpp"
#include "saddlerank/method.hpp"

namespace saddlerank::detail::tail {

/// Limits on an exact computation. A step of work is about 5 ns: one partial sum of a network.
struct Budget {
  double work;
  double bytes;

  /// Checks the options.
  static Budget of(const Exact& options);
};

/// Throws BudgetError, saying what could not be done and what to use instead.
[[noreturn]] void refuse(const Exact& options, std::string_view task, std::vector<Setting> advice);

}  // namespace saddlerank::detail::tail
