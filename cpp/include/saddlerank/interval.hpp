#pragma once

#include <span>
#include <string>
#include <vector>

#include "saddlerank/test.hpp"

// The model: log(time - origin) is shifted by `shift` in the treatment group, or by that much for
// each unit of dose. A shift is tested by removing it from the times.

namespace saddlerank {

struct IntervalOptions {
  TestOptions test = {};  ///< The test to invert. "Longer" gives a lower limit only.
  double confidence_level = 0.95;
  double origin = 0.0;
};

/// An estimate and its limits, any of which may be infinite.
struct Effect {
  double estimate = 0.0;
  double low = 0.0;
  double high = 0.0;
};

struct IntervalResult {
  Effect shift;       ///< On the log-time scale.
  Effect time_ratio;  ///< exp(shift).
  Effect percent;     ///< 100 (exp(shift) - 1).
  std::string method;
  bool mid_p = false;
  GroupSummary groups;
  std::vector<Warning> warnings;
  std::string route = {};  ///< Of its tests: the first that was not exact, if any.
};

/// The hull of the shifts that the test accepts. The limits are exact jump points of the p-value.
IntervalResult confidence_interval(const Sample& sample, std::span<const int> group,
                                   const IntervalOptions& options = {});
IntervalResult trend_confidence_interval(const Sample& sample, std::span<const double> dose,
                                         const IntervalOptions& options = {});

struct CurveOptions {
  TestOptions test = {};  ///< Its alternative and two-sided rule do not apply.
  double origin = 0.0;
  int workers = 0;  ///< Threads; 0 means one for each core. The result does not depend on it.
};

struct CurveResult {
  std::vector<double> shift;
  std::vector<double> pvalue;  ///< The lower tail: small where the true shift is larger.
  std::string method;
  bool mid_p = false;
  std::vector<Warning> warnings;
  std::string route = {};  ///< Of its tests: the first that was not exact, if any.
};

/// The p-value at each shift, in any order. Without shifts, on a grid around the estimate.
CurveResult pvalue_curve(const Sample& sample, std::span<const int> group,
                         std::span<const double> shifts = {}, const CurveOptions& options = {});
CurveResult trend_pvalue_curve(const Sample& sample, std::span<const double> dose,
                               std::span<const double> shifts = {},
                               const CurveOptions& options = {});

}  // namespace saddlerank
