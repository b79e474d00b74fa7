#pragma once

#include <vector>

#include "planning/event_sampler.hpp"
#include "saddlerank/power.hpp"

namespace saddlerank::detail::planning {

/// The studentised score under a local alternative, by Strawderman's Theorem 2.
class LocalLaw {
 public:
  /// `log_ratio` is of the true hazard ratio over the null one. `sparse` marks it as poor.
  LocalLaw(const ScoreMoments& moments, double n, double log_ratio, bool sparse = false);

  double power(const Rejection& rule) const;
  /// The log of the chance of missing, which still tells designs apart when the power rounds to 1.
  double log_miss(const Rejection& rule) const;

  /// Whether the expansion is known to be far out.
  bool poor() const { return poor_; }
  std::vector<Warning> warnings() const;

 private:
  double deviate(double x) const;

  double drift_, skewness_, bias_;
  bool poor_;
};

Warning poor_formula_warning();

/// Corollary 1, for the test of the ratio `null` in `n` subjects.
LocalLaw logrank_law(const Design& design, double n, double null, PowerOptions::Formula formula);

}  // namespace saddlerank::detail::planning
