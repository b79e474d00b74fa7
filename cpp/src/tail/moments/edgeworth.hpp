#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// Strawderman's (1997) second-order corrections of the normal tail, in closed form. They are the
// default for a hazard ratio, and serve a test that asks for them.

/// The second-order terms of a studentised score S, in Strawderman's (4):
/// P(S <= z) = Phi(z) - phi(z) (skewness (z^2 - 1) / 6 + bias).
struct Asymmetry {
  double skewness = 0.0;  ///< rho3 / sqrt(n).
  double bias = 0.0;      ///< rho2 / sqrt(n).
};

/// A value on the standard normal scale.
struct Deviate {
  double value = 0.0;
  bool valid = true;  ///< False past the range of the form, where a continuation is used.
};

/// The normal deviate with the tails that `form` gives to z. It never falls as z rises.
Deviate corrected_deviate(Edgeworth::Form form, const Asymmetry& asymmetry, double z);
/// Its inverse: the z that has the tails of the normal deviate x.
double corrected_quantile(Edgeworth::Form form, const Asymmetry& asymmetry, double x);

/// The normal approximation that `method` corrects in a log-rank test.
constexpr Normal first_order_of(const Edgeworth& method) {
  if (method.statistic != Edgeworth::Statistic::normalized) return {};
  return {Normal::Variance::permutation};
}

PValue edgeworth_pvalue(Edgeworth::Form form, const Asymmetry& asymmetry, double z,
                        const Question& question);
PValue null_pvalue(const Edgeworth& method, const ScoredCohort& scored, const Question& question);

}  // namespace saddlerank::detail::tail
