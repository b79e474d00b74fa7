#pragma once

#include <array>
#include <limits>
#include <span>
#include <utility>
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

struct YangPrenticeOptions {
  double confidence_level = 0.95;
};

struct YangPrenticeResult {
  YangPrenticeFit fit;
  std::vector<double> time;          ///< The distinct event times.
  std::vector<double> hazard_ratio;  ///< From each of them until the next.
  GroupSummary groups;
  std::vector<Warning> warnings;
  /// From the profile likelihood. A limit past 0.01 or 100 is 0 or infinite.
  std::pair<double, double> short_term_interval = {0, std::numeric_limits<double>::infinity()};
  std::pair<double, double> long_term_interval = {0, std::numeric_limits<double>::infinity()};
  /// Of the logs of the short-term and the long-term ratio. Infinite for one at a bound.
  std::array<double, 2> log_standard_error = {std::numeric_limits<double>::infinity(),
                                              std::numeric_limits<double>::infinity()};
  /// The short-term and the long-term ratio at the peak of the likelihood, within 0.01 and 100.
  std::array<double, 2> maximum_likelihood = {1, 1};
};

/// Fits Yang and Prentice's model to the groups 0 (control) and 1 (treatment).
YangPrenticeResult yang_prentice(const Sample& sample, std::span<const int> group,
                                 const YangPrenticeOptions& options = {});

}  // namespace saddlerank
