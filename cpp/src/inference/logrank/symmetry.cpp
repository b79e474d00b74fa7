#include "saddlerank/symmetry.hpp"

#include <algorithm>
#include <numeric>

#include "inference/logrank/censored_symmetry.hpp"
#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank {
namespace {

using namespace detail::inference;

// Rounding moves the sides' balance by up to the largest tie. Past this many of its standard
// deviations, symmetric laws that were rounded are rejected too often in validate_symmetry.py.
constexpr double largest_harmless_tie = 1.5;
// With fewer events on a side, the normal approximation is not shown to hold there.
constexpr std::int64_t fewest_events_a_side = 5;

double median_time(const Cohort& cohort) {
  const double n = cohort.subjects();
  double passed = 0, low = 0, high = 0;
  sweep_life_table(cohort, [&](std::size_t i, bool) {
    if (2 * passed < n) low = cohort.time[i];
    if (2 * passed <= n) high = cohort.time[i];
    passed += cohort.count_of(i);
  });
  return std::midpoint(low, high);
}

double largest_tie(const Cohort& cohort) {
  double largest = 0, run = 0, previous = 0;
  sweep_life_table(cohort, [&](std::size_t i, bool) {
    if (cohort.event[i] == 0) return;
    run = (tied(std::exchange(previous, cohort.time[i]), cohort.time[i]) ? run : 0) +
          cohort.count_of(i);
    largest = std::max(largest, run);
  });
  return largest;
}

/// Section 7 of the two-sample paper: the two-sample test of the distances from the centre.
SymmetryResult published_test(const Cohort& cohort, double center, bool logs, TestOptions options) {
  SymmetryResult result;
  result.center = center;
  std::vector<double> distance, counts;
  std::vector<int> event, above, strata;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      const double time = cohort.time[i];
      const bool right = !tied(center, time);
      // Censored left of the centre, a subject could end at any distance from it.
      if (!right && cohort.event[i] == 0) {
        result.uninformative += static_cast<std::int64_t>(cohort.count_of(i));
        continue;
      }
      const bool central = !right && tied(time, center);
      distance.push_back(
          central ? 0.0 : std::abs(logs ? std::log(time) - std::log(center) : time - center));
      event.push_back(cohort.event[i]);
      above.push_back(right);
      counts.push_back(cohort.count_of(i));
      strata.push_back(static_cast<int>(s));
    }
  }
  if (std::ranges::count(above, 0) == 0 || std::ranges::count(above, 1) == 0) {
    reject("center", center, "must have a time above it and an event at or below it");
  }
  // Only the right side can be censored, by construction, so the check would always object.
  options.check_follow_up = false;
  result.test = logrank({distance, event, strata, counts}, above, options);
  return result;
}

/// Why the published test does not hold its level here, or nothing if it does.
std::string_view flaw_of_published_test(const Cohort& cohort, const std::optional<double>& center) {
  if (!center) return "the center is estimated";
  if (std::ranges::count(cohort.event, 0) > 0) return "times are censored";
  double central = 0;
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    if (tied(*center, cohort.time[i]) && tied(cohort.time[i], *center))
      central += cohort.count_of(i);
  }
  return central > 1 ? "several times equal the center" : "";
}

SymmetryResult kaplan_meier_test(const Cohort& cohort, double center, bool estimated, bool logs,
                                 const TestOptions& options) {
  double (*const scale)(double) =
      logs ? +[](double t) { return std::log(t); } : +[](double t) { return t; };

  // The published test supplies the table of the two sides.
  SymmetryResult result =
      published_test(cohort, center, logs, {.weight = options.weight, .method = Normal{}});
  TestResult& test = result.test;
  const CensoredSymmetry sides(cohort, scale, options.weight);
  const auto contrasts = estimated ? sides.about_median(scale(center)) : sides.about(scale(center));
  const double z = contrasts.z();
  const PValue p = normal_pvalue(z, Question::of(options));
  test.statistic = contrasts.shape;
  test.z = z;
  test.variance = z != 0 ? std::optional(square(test.statistic / z)) : std::nullopt;
  test.pvalue = test.normal_pvalue = probability(test.log_pvalue = p.log_p);
  test.method = method_of(Route::kaplan_meier_symmetry);
  test.route = name_of(Route::kaplan_meier_symmetry);
  test.groups.n[0] += std::exchange(result.uninformative, 0);
  test.groups.expected = {static_cast<double>(test.groups.observed[0]) + contrasts.unweighted,
                          static_cast<double>(test.groups.observed[1]) - contrasts.unweighted};
  test.warnings.clear();
  if (options.ties != Ties::grouped) {
    test.warnings.push_back(
        doubt(Warning::Kind::approximation, "ties-grouped",
              "This test groups tied times; only the published one takes another rule."));
  }
  if (contrasts.shape_variance == 0) {
    test.warnings.push_back(no_information_warning());
  } else if (p.log_p < std::log(0.1) &&
             std::ranges::min(test.groups.observed) < fewest_events_a_side) {
    test.warnings.push_back(
        doubt(Warning::Kind::approximation, "few-events",
              "With fewer than five events on one side of the center, the p-value is rough."));
  }
  return result;
}

}  // namespace

SymmetryResult symmetry(const Sample& sample, const SymmetryOptions& about,
                        const TestOptions& options) {
  const bool logs = about.scale == SymmetryOptions::Scale::log;
  const Cohort cohort = make_cohort(sample, Levels::pooled(sample.time.size()));
  for (std::size_t i = 0; logs && i < sample.time.size(); ++i) {
    if (sample.time[i] <= 0) {
      reject_element("time", i, sample.time[i], "must be positive on the log scale",
                     {{"scale", "linear"}});
    }
  }
  const std::string_view flaw = flaw_of_published_test(cohort, about.center);
  const bool free_choice = std::holds_alternative<Auto>(options.method) && !flaw.empty();
  std::optional<double> median;
  if (!about.center && free_choice) median = summarize(cohort, RiskSets(cohort)).median[0];
  // The median must have a time above it, which it lacks where the curve ends on it.
  const bool estimable = median && !tied(*median, std::ranges::max(cohort.time));
  const bool mended = free_choice && (about.center || estimable);
  const Request request = require_supported(
      Request(Feature::symmetry, sample, options).with(Feature::flawed, !flaw.empty()));
  const double middle = about.center ? *about.center
                        : estimable  ? median.value_or(0)
                                     : median_time(cohort);
  (logs ? require_positive : require_finite)("center", middle);

  SymmetryResult result = mended ? kaplan_meier_test(cohort, middle, !about.center, logs, options)
                                 : published_test(cohort, middle, logs, options);
  std::vector<Warning>& warnings = result.test.warnings;
  if (!mended && !flaw.empty()) {
    warnings.push_back(doubt(
        Warning::Kind::approximation, "liberal-test",
        free_choice
            ? "Too few events are seen to estimate the median, so no valid test of symmetry is to "
              "be had: this p-value is not to be trusted. Give center if it is known."
            : "The published test of symmetry rejects too often when " + std::string(flaw) +
                  ". The default method allows for that."));
  } else if (const double tie = largest_tie(cohort);
             tie > 2 && tie > largest_harmless_tie * std::sqrt(cohort.subjects()) / 2) {
    warnings.push_back(doubt(Warning::Kind::approximation, "rounded-times",
                             "As many as " + to_text(tie) +
                                 " events share a time. If the times were rounded, the "
                                 "rounding alone can pass for asymmetry."));
  }
  keep_supported_advice(request, warnings);
  return result;
}

}  // namespace saddlerank
