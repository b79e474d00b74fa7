#include "inference/adaptive/size_warnings.hpp"

#include <algorithm>

#include "numeric/check.hpp"

namespace saddlerank::detail::inference {
namespace {

// Below it the larger of two normal statistics passes the 5% point of one in over 6% of samples.
// Many ties keep the fitted weights that far apart at any sample size.
constexpr double least_unadjusted_correlation = 0.977;

/// The events that each group must expect. One weight has Cochran's rule, as the log-rank test
/// does; benchmarks/validation/validate_adaptive.py measures the sizes on both sides of the rest.
double enough_expected_events(Sizing sizing) {
  if (sizing == Sizing::one_weight) return 5;
  if (sizing == Sizing::fixed_weights) return 30;
  return sizing == Sizing::fitted_weights ? 150 : 350;
}

/// The start of the warning, or nothing if the test holds its size.
std::string liberal_because(const AdaptiveResult& result, const std::string& test, Sizing sizing) {
  if (sizing == Sizing::curve_ratios) return test + " does not hold its size: it";
  if (result.statistic == 0) return {};
  const double enough = enough_expected_events(sizing);
  if (std::ranges::min(result.groups.expected) < enough) {
    return "With fewer than " + to_text(enough) + " events expected in a group, " + test;
  }
  if (sizing == Sizing::fitted_weights_unadjusted &&
      result.correlation[1] < least_unadjusted_correlation) {
    return "Where its two statistics have a correlation of only " +
           to_text(result.correlation[1], 2) + ", " + test;
  }
  return {};
}

}  // namespace

void warn_if_liberal(AdaptiveResult& result, std::string_view test, Sizing sizing) {
  if (result.resamples) return;
  const std::string cause = liberal_because(result, std::string(test), sizing);
  if (cause.empty()) return;
  result.warnings.push_back(doubt(Warning::Kind::approximation, "liberal-test",
                                  cause + " rejects a true null hypothesis too often.",
                                  {{"method", "follow-up"}}));
}

}  // namespace saddlerank::detail::inference
