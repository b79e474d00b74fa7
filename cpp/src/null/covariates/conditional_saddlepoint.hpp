#pragma once

#include "null/covariates/dose_model.hpp"
#include "null/law/pvalue.hpp"

namespace saddlerank::detail {

inline constexpr std::string_view conditional_saddlepoint_name = "conditional-saddlepoint";

/// Skovgaard's approximation to the mid-p of sum(dose residual), given each stratum's doses and
/// the totals of dose times covariate. docs/covariates.md derives it. It holds only working memory.
class ConditionalSaddlepoint {
 public:
  /// The doses must sum to 0 in each stratum, and not all be 0. It may change them.
  PValue pvalue(const ConditionalDesign& design, std::span<double> doses,
                std::span<const std::size_t> stratum_start, const Question& question);

  /// Whether the covariates all but separated the last doses' levels, as age does "over 65".
  bool separated() const { return separated_; }

 private:
  /// What the tail needs of a fit without the tilt.
  struct NullFit {
    DoseModel::Parameters parameters;
    double objective = 0, log_determinant = 0, mean = 0, deviation = 0;
  };

  double set_law(std::span<double> doses, std::span<const std::size_t> stratum_start);
  void fit_null(NullFit& fit, double threshold, bool close);
  double log_determinant() const;
  double adjusted_root(const NullFit& null, double threshold, double depth);
  double deviate(const NullFit& null, double threshold, double depth);
  bool is_lumpy() const;
  Tails lumped_tails(double threshold);
  Tails tails(double threshold);

  const ConditionalDesign* design_ = nullptr;
  DoseLaw law_;
  DoseModel model_;
  std::vector<double> slopes_, fitted_;
  NullFit null_, lump_;
  int observed_events_ = 0;
  double strata_factor_ = 1;
  bool at_null_ = false, lumped_ = false, separated_ = false;
};

}  // namespace saddlerank::detail
