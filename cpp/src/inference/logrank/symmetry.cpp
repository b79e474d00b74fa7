#include "saddlerank/symmetry.hpp"

#include <algorithm>
#include <numeric>

#include "inference/logrank/test.hpp"
#include "numeric/check.hpp"

namespace saddlerank {
namespace {

using namespace detail;

double median_time(const Cohort& cohort) {
  std::vector<double> times = cohort.time;
  std::ranges::sort(times);
  return std::midpoint(times[(times.size() - 1) / 2], times[times.size() / 2]);
}

}  // namespace

SymmetryResult symmetry(const Sample& sample, const SymmetryOptions& about,
                        const TestOptions& options) {
  if (!sample.entry.empty()) reject("entry", "given", "the symmetry test takes no delayed entry");
  const bool logs = about.scale == SymmetryOptions::Scale::log;
  const Cohort cohort = make_cohort(sample, Levels::pooled(sample.time.size()));
  for (std::size_t i = 0; logs && i < sample.time.size(); ++i) {
    if (sample.time[i] <= 0) {
      reject_element("time", i, sample.time[i],
                     "must be positive on the log scale; use scale='linear'");
    }
  }
  SymmetryResult result;
  const double center = result.center = about.center ? *about.center : median_time(cohort);
  (logs ? require_positive : require_finite)("center", center);

  std::vector<double> distance;
  std::vector<int> event, above, strata;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      const double time = cohort.time[i];
      const bool right = !tied(center, time);
      // Censored left of the centre, a subject could end at any distance from it.
      if (!right && cohort.event[i] == 0) {
        ++result.uninformative;
        continue;
      }
      const bool central = !right && tied(time, center);
      distance.push_back(
          central ? 0.0 : std::abs(logs ? std::log(time) - std::log(center) : time - center));
      event.push_back(cohort.event[i]);
      above.push_back(right);
      strata.push_back(static_cast<int>(s));
    }
  }
  if (std::ranges::count(above, 0) == 0 || std::ranges::count(above, 1) == 0) {
    reject("center", center, "must have a time above it and an event at or below it");
  }
  // Only the right side can be censored, by construction, so the check would always object.
  TestOptions unchecked = options;
  unchecked.check_follow_up = false;
  result.test = logrank({distance, event, strata}, above, unchecked);
  return result;
}

}  // namespace saddlerank
