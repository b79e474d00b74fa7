#include "inference/scan/hits.hpp"

#include "numeric/parallel.hpp"
#include "saddlerank/hazard_ratio.hpp"

namespace saddlerank::detail {
namespace {

Effect hazard_ratio_of(const Study& study, std::span<const double> values) {
  const Cohort& cohort = study.pooled.cohort;
  std::vector<double> time, dose;
  std::vector<int> event, strata;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      if (std::isnan(values[i])) continue;
      time.push_back(cohort.time[i]);
      event.push_back(cohort.event[i]);
      dose.push_back(values[i]);
      if (cohort.strata() > 1) strata.push_back(static_cast<int>(s));
    }
  }
  HazardRatioOptions options{.confidence_level = study.options.confidence_level,
                             .alternative = study.options.test.alternative};
  if (cohort.strata() > 1) options.method = Normal{};
  return hazard_ratio({.time = time, .event = event, .strata = strata, .allow_negative = true},
                      dose, options)
      .ratio;
}

}  // namespace

void describe_hit(const Study& study, std::span<const double> values, MarkerTest& test) {
  checkpoint();
  test.hazard_ratio = hazard_ratio_of(study, values);
}

}  // namespace saddlerank::detail
