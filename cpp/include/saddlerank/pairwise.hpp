#pragma once

#include <span>
#include <vector>

#include "saddlerank/test.hpp"

namespace saddlerank {

enum class Adjustment { none, holm, bonferroni, benjamini_hochberg };

struct Comparison {
  int control = 0;
  int treatment = 0;  ///< The higher code of the two.
  TestResult test;
  double adjusted_pvalue = 1.0;
};

/// Tests every pair of the groups 0, 1, ..., each on the subjects of that pair alone.
std::vector<Comparison> pairwise(const Sample& sample, std::span<const int> group,
                                 Adjustment adjustment = Adjustment::holm,
                                 const TestOptions& options = {});

/// P-values adjusted for their number. NaNs stay NaN and do not count.
std::vector<double> adjust_pvalues(std::span<const double> pvalues, Adjustment adjustment);

}  // namespace saddlerank
