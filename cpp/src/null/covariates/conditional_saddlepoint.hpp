#pragma once

#include "null/covariates/dose_model.hpp"
#include "null/law/pvalue.hpp"

namespace saddlerank::detail {

inline constexpr std::string_view conditional_saddlepoint_name = "conditional-saddlepoint";

/// From covariates that are orthonormal and residuals that sum to 0 within each stratum. `risk` is
/// the direction, in those covariates, of the fitted hazard.
ConditionalDesign make_conditional_design(const Columns& covariates,
                                          std::span<const double> residuals,
                                          std::span<const double> events,
                                          std::span<const double> risk,
                                          std::span<const std::size_t> stratum_start);

/// Skovgaard's approximation to the mid-p of sum(dose residual), given each stratum's doses and
/// the totals of dose times covariate. docs/covariates.md derives it. It holds only working memory.
class ConditionalSaddlepoint {
 public:
  /// `law` must have a block.
  PValue pvalue(const ConditionalDesign& design, const DoseLaw& law, const Question& question);

 private:
  /// What the tail needs of a fit without the tilt.
  struct NullFit {
    DoseModel::Parameters parameters;
    double objective = 0, log_determinant = 0, mean = 0, deviation = 0;
  };

  void fit_null(NullFit& fit);
  double log_determinant() const;
  double adjusted_root(const NullFit& null, double threshold);
  double deviate(const NullFit& null, double threshold);
  bool is_lumpy() const;
  Tails lumped_tails(double threshold);
  Tails tails(double threshold);

  const ConditionalDesign* design_ = nullptr;
  const DoseLaw* law_ = nullptr;
  DoseModel model_;
  NullFit null_, lump_;
  double observed_events_ = 0, strata_factor_ = 1;
  bool at_null_ = false, lumped_ = false;
};

}  // namespace saddlerank::detail
