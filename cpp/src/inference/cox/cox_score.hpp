#pragma once

#include <optional>
#include <vector>

#include "data/risk_sets.hpp"
#include "saddlerank/covariates.hpp"
#include "tail/moments/edgeworth.hpp"

namespace saddlerank::detail::inference {

/// The derivatives of the partial likelihood at one coefficient.
struct CoxScore {
  double score = 0.0;
  double information = 0.0;  ///< Kept above 0, however far out the coefficient.
  Asymmetry asymmetry;

  double z() const { return score / std::sqrt(information); }
};

/// Where a search gives up, short of overflow.
inline constexpr double farthest_coefficient = 1e300;

/// Cox's model for one dose, without delayed entry.
class CoxModel {
 public:
  /// Keeps references to both.
  CoxModel(const Cohort& cohort, const RiskSets& risk, CoxTies rule = CoxTies::breslow);

  CoxTies ties;
  std::vector<double> dose;        ///< Of each subject; at first the cohort's scaled dose.
  std::span<const double> offset;  ///< Known parts of the log hazards, if any.

  /// Without `asymmetry` that field is left at 0, which halves the work.
  CoxScore at(double beta, bool asymmetry);
  /// The root of the score without an offset, which may be infinite. Empty if the likelihood is
  /// flat.
  std::optional<double> estimate();

 private:
  /// One risk set, with shares q proportional to the hazards and d = Z - sum(q Z).
  struct Row {
    std::size_t pivot;  ///< The subject with the largest hazard. Measuring from it avoids overflow.
    double total;       ///< Of the hazards, over the pivot's.
    double mean;        ///< sum(q Z), less the pivot's dose.
    double second;      ///< sum(q^2 d^2).
    double third;       ///< sum(q^2 d^3).
  };

  double log_ratio(double beta, std::size_t subject, std::size_t other) const {
    const double own = beta * (dose[subject] - dose[other]);
    return offset.empty() ? own : own + (offset[subject] - offset[other]);
  }
  double bias_sum(std::size_t stratum, double beta) const;

  const Cohort& cohort_;
  const RiskSets& risk_;
  std::vector<Row> rows_;
};

}  // namespace saddlerank::detail::inference
