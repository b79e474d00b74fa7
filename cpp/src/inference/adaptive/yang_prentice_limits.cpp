#include "inference/adaptive/yang_prentice.hpp"

#include "inference/adaptive/yang_prentice_likelihood.hpp"
#include "numeric/check.hpp"
#include "numeric/roots.hpp"

namespace saddlerank::detail::inference {
namespace {

// For the log of a limit: below any digit that is reported.
constexpr double ratio_limit_tolerance = 1e-6;
// The first step of a walk to a limit is no longer, so that it stays on one ridge.
constexpr double longest_first_step = 1;
// In standard errors. Under the model, untied groups of 15 or more are this far apart in up to 8%
// of samples, and a bias of this size makes a 95% interval about the root miss 17%.
constexpr double material_gap = 1;
// With 10 controls against 100 treated, a 95% interval missed in up to 7.6% of samples.
constexpr std::int64_t fewest_events_for_limits = 10;
// A variance this far below its terms is their rounding error.
constexpr double cancelled_variance = 1e-12;

/// One diagonal element of the sandwich, from the element of Q that is freed of the other ratio.
double log_ratio_error(const YangPrenticeMoments& at, std::size_t own) {
  const std::size_t other = 1 - own;
  if (at.slope[other][other] == 0) return infinity;
  const double c = at.slope[own][other] / at.slope[other][other];
  const double terms = at.variance[own][own] + c * c * at.variance[other][other];
  const double variance = terms - 2 * c * at.variance[own][other];
  const double slope = std::abs(at.slope[own][own] - c * at.slope[other][own]);
  return variance > cancelled_variance * terms && slope > 0 ? std::sqrt(variance) / slope
                                                            : infinity;
}

/// Going out from the peak, the first log ratio at which the root of twice the loss of likelihood
/// is `critical`. Infinite if a bound comes first.
double likelihood_limit(YangPrenticeLikelihood likelihood, double peak, std::size_t own,
                        double critical, double step) {
  const auto excess = [&](double b) {
    return std::sqrt(2 * std::max(peak - likelihood.profile(own, b), 0.0)) - critical;
  };
  double from = likelihood.log_ratios()[own];
  double before = -critical;
  for (;; step *= 1.5) {
    const double to = std::clamp(from + step, -log_highest_ratio, log_highest_ratio);
    const double after = excess(to);
    if (after > 0) {
      const auto known = [&](double b) { return b == from ? before : b == to ? after : excess(b); };
      return to == from ? to : find_root(known, from, to, ratio_limit_tolerance);
    }
    if (std::abs(to) == log_highest_ratio) return std::copysign(infinity, step);
    from = to;
    before = after;
  }
}

double ratio_of(double log_ratio) {
  if (std::abs(log_ratio) < log_highest_ratio - ratio_limit_tolerance) return std::exp(log_ratio);
  return log_ratio > 0 ? highest_ratio : lowest_ratio;
}

Warning distant_root_warning(const std::array<double, 2>& likeliest) {
  return doubt(
      Warning::Kind::approximation, "distant-root",
      "Yang and Prentice's estimates lie far from those of maximum likelihood, " +
          to_text(likeliest[0], 3) + " short-term and " + to_text(likeliest[1], 3) +
          " long-term. Tied events or a small group bias the former, or the model does not "
          "fit. The intervals come from the likelihood, and allow for ties.");
}

}  // namespace

void add_limits(YangPrenticeResult& result, const YangPrenticeMoments& at_fit,
                const TwoGroupTable& table, double confidence_level) {
  const double critical = std::max(-normal_quantile_of_log(std::log1p(-confidence_level) - log_two),
                                   ratio_limit_tolerance);
  YangPrenticeLikelihood likelihood(table);
  const double peak = likelihood.maximise();
  bool distant = false;
  for (const std::size_t own : {0U, 1U}) {
    const double ratio = own == 0 ? result.fit.short_term : result.fit.long_term;
    double& error = result.log_standard_error[own];
    if (ratio != lowest_ratio && ratio != highest_ratio) error = log_ratio_error(at_fit, own);
    const double step = std::min(critical * error, longest_first_step);
    const double low = std::exp(likelihood_limit(likelihood, peak, own, critical, -step));
    const double high = std::exp(likelihood_limit(likelihood, peak, own, critical, step));
    (own == 0 ? result.short_term_interval : result.long_term_interval) = {low, high};
    const double likeliest = likelihood.log_ratios()[own];
    result.maximum_likelihood[own] = std::clamp(ratio_of(likeliest), low, high);
    distant = distant || std::abs(std::log(ratio) - likeliest) > material_gap * error;
  }
  if (distant) result.warnings.push_back(distant_root_warning(result.maximum_likelihood));
  if (std::ranges::min(result.groups.observed) < fewest_events_for_limits) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "few-events",
              "With fewer than 10 events in a group, the intervals of the two "
              "hazard ratios can be a little too short."));
  }
}

}  // namespace saddlerank::detail::inference
