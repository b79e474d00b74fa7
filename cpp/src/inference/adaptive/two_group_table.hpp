#pragma once

#include <vector>

#include "data/risk_sets.hpp"

namespace saddlerank::detail::inference {

/// The two-by-two table of one event time.
struct TwoGroupRow {
  double at_risk, events;
  double treated_at_risk, treated_events;
  double excess;    ///< The treated events less their expectation.
  double variance;  ///< Hypergeometric.

  static TwoGroupRow of(double at_risk, double events, double treated_at_risk,
                        double treated_events) {
    const double share = treated_at_risk / at_risk;
    const double variance = share * (1 - share) * hypergeometric_factor(at_risk, events);
    const double excess = variance > 0 ? treated_events - events * share : 0.0;
    return {at_risk, events, treated_at_risk, treated_events, excess, variance};
  }
  double control_at_risk() const { return at_risk - treated_at_risk; }
  double control_events() const { return events - treated_events; }
};

/// One row for each row of the RiskSets.
using TwoGroupTable = std::vector<TwoGroupRow>;

/// Fills the table, reusing the memory.
void tabulate(const Cohort& cohort, const RiskSets& risk, TwoGroupTable& table);

/// Whether the labels of the events could have been any different.
bool is_informative(const TwoGroupTable& table);

}  // namespace saddlerank::detail::inference
