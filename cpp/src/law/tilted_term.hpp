#pragma once

#include "layers.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {

/// A variable under the tilt: the log of E exp(t x), with the tilted mean and variance.
struct TiltedTerm {
  double log_mass = 0, mean = 0, variance = 0;

  /// Adds an independent variable.
  void operator+=(const TiltedTerm& other) {
    *this = {log_mass + other.log_mass, mean + other.mean, variance + other.variance};
  }
  TiltedTerm plus(double x, double t) const { return {log_mass + t * x, mean + x, variance}; }
};

/// The variable that is `a` with this chance, before the tilt.
inline TiltedTerm mix_terms(double chance, const TiltedTerm& a, const TiltedTerm& otherwise) {
  if (chance == 1) return a;
  if (chance == 0) return otherwise;
  const double excess = a.log_mass - otherwise.log_mass, factor = std::exp(-std::abs(excess));
  const double first = chance * (excess > 0 ? 1 : factor);
  const double total = first + (1 - chance) * (excess > 0 ? factor : 1);
  const double p = first / total, gap = a.mean - otherwise.mean;
  return {std::max(a.log_mass, otherwise.log_mass) + std::log(total), otherwise.mean + p * gap,
          p * a.variance + (1 - p) * (otherwise.variance + p * square(gap))};
}

}  // namespace saddlerank::detail::law
