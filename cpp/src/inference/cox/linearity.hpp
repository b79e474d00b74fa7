#pragma once

#include <span>
#include <vector>

#include "data/risk_sets.hpp"
#include "score/cox/basis.hpp"

namespace saddlerank::detail::inference {

/// Warns of the numerical covariates that plainly do not act linearly on the log hazard: those for
/// which a cubic in their ranks improves Cox's model. `model` holds all of its columns. The
/// exposure must be among them if it may have an effect, which would otherwise pass for a
/// covariate's curve.
void warn_if_not_linear(const Cohort& cohort, const RiskSets& risk, const Basis& model,
                        std::span<const Covariate> covariates, std::vector<Warning>& warnings);

}  // namespace saddlerank::detail::inference
