#pragma once

#include <array>
#include <span>
#include <vector>

#include "saddlerank/test.hpp"

namespace saddlerank {

/// The hazard ratios of treatment to control at the start and at the end of life.
struct YangPrenticeFit {
  double short_term = 1.0;
  double long_term = 1.0;
  bool at_bound = false;  ///< A ratio stopped at 0.01 or 100. Otherwise the fit is a root.
  std::array<double, 2> estimating_function = {};  ///< Q at the fit.
};

struct YangPrenticeResult {
  YangPrenticeFit fit;
  std::vector<double> time;          ///< The distinct event times.
  std::vector<double> hazard_ratio;  ///< From each of them until the next.
  GroupSummary groups;
  std::vector<Warning> warnings;
};

/// Fits Yang and Prentice's model to the groups 0 (control) and 1 (treatment).
YangPrenticeResult yang_prentice(const Sample& sample, std::span<const int> group);

}  // namespace saddlerank
