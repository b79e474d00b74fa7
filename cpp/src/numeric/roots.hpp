#pragma once

#include <cmath>
#include <utility>

#include "numeric/special.hpp"
#include "saddlerank/error.hpp"

namespace saddlerank::detail::numeric {

/// A root of f between a and b, where f(a) and f(b) differ in sign, to within `tolerance`.
/// Chandrupatla's method: inverse quadratic steps where they are safe, bisection elsewhere.
template <class Function>
double find_root(Function&& f, double a, double b, double tolerance = 0.0) {
  double fa = f(a);
  double fb = f(b);
  if (fa == 0) return a;
  if (fb == 0) return b;
  if (!((fa < 0 && fb > 0) || (fa > 0 && fb < 0))) throw ConvergenceError("no root is bracketed");
  double fraction = 0.5;
  // Bisection alone exhausts the doubles in about 2,100 steps.
  for (int iteration = 0; iteration < 4400; ++iteration) {
    const double x = a + fraction * (b - a);
    const double fx = f(x);
    if (std::isnan(fx)) break;
    if ((fx < 0) != (fa < 0)) {
      std::swap(a, b);
      std::swap(fa, fb);
    }
    const double c = std::exchange(a, x);
    const double fc = std::exchange(fa, fx);
    const double best = std::abs(fa) < std::abs(fb) ? a : b;
    const double least = (2 * epsilon * std::abs(best) + tolerance / 2 + 1e-308) / std::abs(b - a);
    if (fx == 0 || least > 0.5) return best;
    const double xi = (a - b) / (c - b);
    const double phi = (fa - fb) / (fc - fb);
    fraction =
        phi * phi < xi && square(1 - phi) < 1 - xi
            ? fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            : 0.5;
    fraction = std::clamp(fraction, least, 1 - least);
  }
  throw ConvergenceError("the root finder did not converge");
}

}  // namespace saddlerank::detail::numeric
