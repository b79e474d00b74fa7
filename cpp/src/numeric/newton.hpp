#pragma once

#include <limits>
#include <optional>

#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

/// A step of Newton's method on a convex objective.
struct NewtonStep {
  double decrement;   ///< g' inverse(H) g: the squared distance to the minimum, in standard errors.
  double ceiling;     ///< The objective where the step starts, with an allowance for rounding.
  double length = 1;  ///< The share of the step to try first.
};

/// Armijo's rule: a step is cut until it gains this share of what its slope promises.
struct LineSearch {
  double sufficient_gain, cut;
  int most_cuts = std::numeric_limits<int>::max();
};

enum class NewtonEnd { finished, stalled, exhausted };

/// The damped Newton method, for every saddlepoint and every likelihood. `plan()` gives the step
/// from the point last evaluated, or nothing to finish. `move(length)` goes that share of it from
/// there, and returns the objective.
template <class Plan, class Move>
NewtonEnd damped_newton(Plan&& plan, Move&& move, int most_evaluations, const LineSearch& search) {
  while (most_evaluations > 0) {
    const std::optional<NewtonStep> step = plan();
    if (!step) return NewtonEnd::finished;
    int cuts = 0;
    for (double length = step->length; most_evaluations-- > 0; length /= search.cut) {
      if (move(length) <= step->ceiling - search.sufficient_gain * length * step->decrement) break;
      if (++cuts == search.most_cuts) return NewtonEnd::stalled;
    }
  }
  return NewtonEnd::exhausted;
}

/// What a trial point shows of a root in one variable.
struct Probe {
  bool root_is_above;
  double next;  ///< Where Newton's method, or the like, would go.
};

/// Newton's method within a bracket, which is halved where a step would leave it; while it has no
/// upper end, its lower one is doubled. `probe(x)` gives nothing to finish. False if the steps ran
/// out.
template <class Function>
bool bracketed_newton(double& x, double low, double high, int most_steps, Function&& probe) {
  for (int step = 0; step < most_steps; ++step) {
    const std::optional<Probe> found = probe(x);
    if (!found) return true;
    (found->root_is_above ? low : high) = x;
    const bool inside = found->next > low && found->next < high;
    x = inside ? found->next : high < infinity ? (low + high) / 2 : low > 0 ? 2 * low : 1.0;
  }
  return false;
}

}  // namespace saddlerank::detail::numeric
