#pragma once

#include <algorithm>
#include <cmath>

#include "layers.hpp"

namespace saddlerank::detail::tail {

/// When a sampler with weights stops. Its rounds depend only on the draws so far, so that neither
/// the threads nor a clock affect the result.
struct SamplingGoal {
  double relative_error;  ///< The standard error that is sought, over the estimate.
  double fewest, most;    ///< Draws. A sampler may revise `most` as it learns what they cost.
  double least_growth = 1.05, most_growth = 8;  ///< Of the draws, from round to round.
  double order = 2;      ///< The draws that are needed go as this power of the error.
  double excess = 1.03;  ///< A little too many are drawn, or the last rounds would creep.
};

struct SamplingProgress {
  double draws, relative_error;
};

/// Calls draw_up_to(total), which may round the total, until the goal is met or the draws run out.
/// Returns the relative error.
template <class Draw>
double sample_until(const SamplingGoal& goal, Draw&& draw_up_to) {
  SamplingProgress done = draw_up_to(std::min(goal.fewest, goal.most));
  while (done.draws < goal.most && done.relative_error > goal.relative_error) {
    const double needed =
        goal.excess * std::pow(done.relative_error / goal.relative_error, goal.order);
    done = draw_up_to(
        std::min(done.draws * std::clamp(needed, goal.least_growth, goal.most_growth), goal.most));
  }
  return done.relative_error;
}

}  // namespace saddlerank::detail::tail
