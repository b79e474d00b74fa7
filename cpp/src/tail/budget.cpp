#include "tail/budget.hpp"

#include <string>

#include "numeric/check.hpp"

namespace saddlerank::detail::tail {

namespace {

// At about 5 ns a step. A fixed rate makes a refusal the same on every machine.
constexpr double steps_per_second = 2e8;

}  // namespace

Budget Budget::of(const Exact& options) {
  if (!(options.relative_width >= 0 && options.relative_width <= 1)) {
    reject("relative_width", options.relative_width, "must lie between 0 and 1");
  }
  require_positive("max_seconds", options.max_seconds);
  require_positive("max_megabytes", options.max_megabytes);
  return {options.max_seconds * steps_per_second, options.max_megabytes * 1e6};
}

void refuse(const Exact& options, std::string_view task, std::vector<Setting> advice) {
  advice.insert(advice.begin(), {{"max_seconds"}, {"max_megabytes"}});
  throw BudgetError(std::string(task) + " would exceed the budget of " +
                        to_text(options.max_seconds) + " s and " + to_text(options.max_megabytes) +
                        " MB, unless that is raised",
                    advice);
}

}  // namespace saddlerank::detail::tail
