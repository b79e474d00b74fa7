#pragma once

#include "numeric/check.hpp"
#include "saddlerank/covariates.hpp"

namespace saddlerank::detail {

/// The rule whose residuals, without covariates, are the scores that these options ask for.
/// Rejects options whose scores are the residuals of no Cox model.
inline CoxTies cox_ties(const TestOptions& options) {
  if (!options.weight.is_logrank()) {
    reject("weight", "'" + options.weight.name() + "'",
           "cannot take covariates, as Cox's model has no weights; only 'logrank' can");
  }
  if (options.ties != Ties::grouped && options.ties != Ties::average_scores) {
    reject("ties", options.ties == Ties::successive ? "'successive'" : "'hothorn-lausen'",
           "cannot take covariates; 'breslow' and 'efron' can");
  }
  return options.ties == Ties::grouped ? CoxTies::breslow : CoxTies::efron;
}

/// The factors of the partial likelihood for `events` at one time. Calls visit(gone, times) for
/// each: in its risk set the hazards of those events are cut by the share `gone`, and it occurs
/// `times` times.
template <class Visit>
void for_each_tied_factor(CoxTies ties, double events, Visit&& visit) {
  if (ties == CoxTies::breslow || events == 1) return visit(0.0, events);
  for (int k = 0; k < events; ++k) visit(k / events, 1.0);
}

}  // namespace saddlerank::detail
