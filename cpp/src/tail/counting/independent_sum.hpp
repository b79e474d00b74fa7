#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tail/budget.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// The tails of a sum of independent discrete terms, by convolution under an exponential tilt. It
// serves the test given the risk sets.

/// A variable that takes whole values, in rising order. Its masses need not sum to 1.
struct DiscreteTerm {
  struct Outcome {
    std::int64_t value;
    double log_mass;
  };
  std::vector<Outcome> outcomes;

  void normalize();
  double mean() const;
};

/// Both tails of a sum of independent normalized terms, whose range must be below 2^51. They are
/// counted where that is quick and otherwise bounded. Empty if neither fits the budget.
std::optional<Tails> independent_sum_tails(const std::vector<DiscreteTerm>& terms, double threshold,
                                           double tolerance, bool mid_p, double relative_width,
                                           Budget budget);

}  // namespace saddlerank::detail::tail
