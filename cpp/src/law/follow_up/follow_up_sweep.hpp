#pragma once

#include <span>
#include <vector>

#include "score/scores.hpp"

namespace saddlerank::detail::law {

/// Estimates, a stratum at a time, the null model of the follow-up saddlepoint: death by the pooled
/// hazard, and the end of follow-up by each level's own.
///
/// To first order the statistic is a sum, over subjects and the event times at which they are at
/// risk, of gain (died - hazard). Subjects who are at risk at no event time play no part.
class FollowUpSweep {
 public:
  /// One level of the stratum, with an element for each event time.
  struct Level {
    const double* entering;  ///< Subjects for whom this is the first event time at risk.
    const double*
        staying;         ///< The chance that follow-up lasts from the previous event time to this.
    const double* gain;  ///< The weight, times the dose less its mean over those expected at risk.
  };

  double observed = 0.0;
  /// Of the statistic under the null hypothesis. It is the permutation variance without censoring,
  /// and unlike the hypergeometric one does not shrink as the statistic grows.
  double variance = 0.0;
  double model_variance =
      0.0;  ///< Of the first-order sum, which lacks a degree of freedom a risk set.

  double subjects = 0, strata = 0;

  void restart(const Cohort& cohort) {
    observed = variance = model_variance = 0;
    subjects = cohort.subjects();
    strata = static_cast<double>(cohort.strata());
  }
  /// Adds a stratum to the totals and fills the tables. False if it cannot add to the statistic.
  bool add(const ScoredCohort& scored, std::size_t stratum);

  std::size_t levels() const { return present_.size(); }
  std::span<const double> hazard() const { return {column(hazards), rows_}; }
  Level level(std::size_t l) const {
    return {column(entrants, l), column(stayers, l), column(gains, l)};
  }

 private:
  enum Pooled : std::size_t {
    hazards,
    weights,
    admitted,
    pooled_staying,
    excess,
    expected_total,
    mean_dose,
    spread,
    pooled_columns
  };
  enum Own : std::size_t { entrants, stayers, expected, gains, at_risk, survivors, own_columns };

  const double* column(Pooled which) const { return &table_[which * rows_]; }
  const double* column(Own which, std::size_t l) const {
    return &table_[(pooled_columns + l * own_columns + which) * rows_];
  }
  template <class... Which>
  double* edit(Which... which) {
    return const_cast<double*>(column(which...));
  }

  void count_levels(const ScoredCohort& scored, std::size_t stratum);
  void follow_level(std::size_t l, double dose);
  void set_weights(const ScoredCohort& scored);
  void add_moments(const ScoredCohort& scored);

  std::size_t first_row_ = 0, rows_ = 0, end_ = 0;
  std::vector<int> present_;  ///< The stratum's levels.

  std::vector<double> table_;
};

}  // namespace saddlerank::detail::law
