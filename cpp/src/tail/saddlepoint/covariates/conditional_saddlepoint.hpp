#pragma once

#include <functional>

#include "tail/pvalue.hpp"
#include "tail/saddlepoint/covariates/dose_model.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

// Skovgaard's (1987) double saddlepoint for the doses given the covariates, as Davison (1988)
// applies it to logistic models. It answers every adjusted test, and the markers of an adjusted
// scan that three moments cannot dismiss.

/// Skovgaard's approximation to the mid-p of sum(dose residual). Given each stratum's doses and the
/// totals of dose times covariate, that sum lies about the same sum over the fitted doses, which
/// has a law of its own under Cox's model. docs/covariates.md derives it. It holds only working
/// memory.
class ConditionalSaddlepoint {
 public:
  /// What Cox's model has to say of the statistic.
  struct Model {
    /// The law of sum(column residual).
    std::function<PoissonLaw(std::span<const double> column)> score_law;
    double slack = 0;      ///< How far the law's mean may stay from 0, in its standard deviations.
    double inflation = 1;  ///< Of the conditional variance.
  };

  /// The doses must sum to 0 in each stratum, and not all be 0. It may change them. Throws
  /// ConvergenceError if a fit fails.
  PValue pvalue(const ConditionalDesign& design, std::span<double> doses,
                std::span<const std::size_t> stratum_start, const Model& cox,
                const Question& question);

 private:
  /// What the tail needs of a fit without the tilt.
  struct NullFit {
    Tilt parameters;
    double objective = 0, log_determinant = 0, mean = 0, deviation = 0;
  };

  void set_law(std::span<double> doses, std::span<const std::size_t> stratum_start);
  void fit_null(NullFit& fit, bool close);
  void refit_if_central(NullFit& fit, double distance);
  double centre_law(const Model& cox, double statistic);
  double log_determinant() const;
  double adjusted_root(const NullFit& null, double threshold, double depth);
  double deviate(const NullFit& null, double threshold, double depth);
  bool is_multimodal() const;
  Tails mixture_tails(double threshold);
  Tails tails(double threshold);

  const ConditionalDesign* design_ = nullptr;
  DoseLaw law_;
  DoseModel model_;
  std::vector<double> slopes_, fitted_;
  NullFit null_, mode_;
  int observed_events_ = 0;
  double deviate_factor_ = 1;
  bool at_null_ = false, mixed_ = false;
};

}  // namespace saddlerank::detail::tail
