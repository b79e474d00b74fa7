#pragma once

#include "null/covariates/dose_model.hpp"
#include "null/law/pvalue.hpp"

namespace saddlerank::detail {

inline constexpr std::string_view conditional_saddlepoint_name = "conditional-saddlepoint";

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

  void fit_null(NullFit& fit, double threshold, bool close);
  double log_determinant() const;
  double adjusted_root(const NullFit& null, double threshold, double depth);
  double deviate(const NullFit& null, double threshold, double depth);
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
