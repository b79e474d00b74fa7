#pragma once

#include <optional>
#include <span>
#include <vector>

#include "saddlerank/hazard_ratio.hpp"

namespace saddlerank {

enum class Adjustment { none, holm, bonferroni, benjamini_hochberg };

struct PairwiseOptions {
  std::optional<int> control = {};  ///< Compare only each other group with this one.
  bool hazard_ratios = true;        ///< They take several times as long as the tests.
  // Of the hazard ratios.
  double confidence_level = 0.95;
  CoxTies cox_ties = CoxTies::breslow;
};

struct Comparison {
  int control = 0;
  int treatment = 0;  ///< The higher code of the two, unless the control was chosen.
  TestResult test;
  double adjusted_pvalue = 1.0;
  /// With two-sided limits, not adjusted. Empty if not wanted, with delayed entry, or without
  /// information.
  std::optional<Effect> hazard_ratio = {};
  std::vector<Warning> warnings = {};  ///< About the hazard ratio.
};

/// Tests pairs of the groups 0, 1, ..., each on the subjects of that pair alone.
std::vector<Comparison> pairwise(const Sample& sample, std::span<const int> group,
                                 Adjustment adjustment = Adjustment::holm,
                                 const TestOptions& options = {},
                                 const PairwiseOptions& pairs = {});

/// P-values adjusted for their number. NaNs stay NaN and do not count.
std::vector<double> adjust_pvalues(std::span<const double> pvalues, Adjustment adjustment);

}  // namespace saddlerank
