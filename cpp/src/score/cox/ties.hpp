#pragma once

#include "layers.hpp"
#include "numeric/parallel.hpp"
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
  for (int k = 0; k < events; ++k) {
    if (k % 65'536 == 65'535) checkpoint();
    visit(k / events, 1.0);
  }
}

}  // namespace saddlerank::detail::score
