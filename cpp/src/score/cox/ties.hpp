#pragma once

#include <algorithm>
#include <cmath>

#include "layers.hpp"
#include "saddlerank/covariates.hpp"

namespace saddlerank::detail::score {

/// The rule whose residuals, without covariates, are the scores that these options ask for.
inline CoxTies cox_ties(const TestOptions& options) {
  return options.ties == Ties::grouped ? CoxTies::breslow : CoxTies::efron;
}

/// The factors of the partial likelihood for `events` at one time. Calls visit(gone, times) for
/// each: in its risk set the hazards of those events are cut by the share `gone`, and it occurs
/// `times` times.
template <class Visit>
void for_each_tied_factor(CoxTies ties, double events, Visit&& visit) {
  if (ties == CoxTies::breslow || events == 1) return visit(0.0, events);
  for (std::int64_t done = 0; done < static_cast<std::int64_t>(events);) {
    // In a large tie, a two-point Gauss rule stands for a run of factors. The terms vary on the
    // scale of the events still left, so its relative error is near 128^-4 / 180.
    const auto k = static_cast<double>(done);
    const double run = std::max(std::floor((events - k) / 128), 1.0);
    done += static_cast<std::int64_t>(run);
    if (run == 1) {
      visit(k / events, 1.0);
      continue;
    }
    const double middle = k + (run - 1) / 2, half = std::sqrt((run * run - 1) / 12);
    for (const double node : {middle - half, middle + half}) visit(node / events, run / 2);
  }
}

}  // namespace saddlerank::detail::score
