#pragma once

#include "law/covariates/design.hpp"
#include "score/cox/regression.hpp"

namespace saddlerank::detail::law {

/// Cox's model without the marker, fitted to the events of some risk sets, and what every test of a
/// marker needs of it. It refers to the strata and the basis.
struct NullModel {
  NullModel(const Layout& layout, RiskSets sets, const Basis& basis, CoxTies ties,
            std::span<const double> start = {});
  NullModel(const NullModel&) = delete;
  NullModel& operator=(const NullModel&) = delete;

  std::span<const std::size_t> stratum_start;
  RiskSets risk;
  CoxRegression regression;
  double variance_share = 1;  ///< Of the information that a score has, as far as ties set it.
  ConditionalDesign conditional;
  /// The regression's nuisance columns, and then its residuals.
  Columns linear;
  /// Events, expected events, and two columns that are 0 until `set_local_moments`.
  Columns moments;

  /// For each subject, the mean square and cube of the residuals of those with a like prognosis.
  void set_local_moments();
};

/// Risk sets in which being censored is the event. Censoring after a stratum's last event bears on
/// no residual, and is left out.
RiskSets censoring_sets(const Cohort& cohort);

}  // namespace saddlerank::detail::law
