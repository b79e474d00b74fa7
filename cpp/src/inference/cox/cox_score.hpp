#pragma once

#include <optional>
#include <vector>

#include "null/asymptotic/edgeworth.hpp"
#include "sample/risk_sets.hpp"

namespace saddlerank::detail {

/// The derivatives of the partial likelihood at one coefficient.
struct CoxScore {
  double score = 0.0;
  double information = 0.0;  ///< Kept above 0, however far out the coefficient.
  Asymmetry asymmetry;

  double z() const { return score / std::sqrt(information); }
};

/// Cox's model for a cohort's scaled dose, with Breslow's ties and without delayed entry.
class CoxModel {
 public:
  /// Keeps references to both.
  CoxModel(const Cohort& cohort, const RiskSets& risk) : cohort_(cohort), risk_(risk) {}

  /// Without `asymmetry` that field is left at 0, which halves the work.
  CoxScore at(double beta, bool asymmetry);
  /// The root of the score, which may be infinite. Empty if the likelihood is flat.
  std::optional<double> estimate();

 private:
  /// One risk set, with shares q proportional to exp(beta Z) and d = Z - sum(q Z).
  struct Row {
    double pivot;   ///< The dose with the largest hazard. Measuring from it avoids overflow.
    double total;   ///< sum(exp(beta (Z - pivot))).
    double mean;    ///< sum(q Z) - pivot.
    double second;  ///< sum(q^2 d^2).
    double third;   ///< sum(q^2 d^3).
  };

  double bias_sum(std::size_t stratum, double beta) const;

  const Cohort& cohort_;
  const RiskSets& risk_;
  std::vector<Row> rows_;
};

}  // namespace saddlerank::detail
