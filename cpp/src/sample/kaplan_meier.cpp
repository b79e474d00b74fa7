#include "sample/kaplan_meier.hpp"

#include <algorithm>

namespace saddlerank::detail {
namespace {

/// `entries` rise and `exits` index the cohort in its order. All others are at risk from the start.
SurvivalCurve follow_level(const Cohort& cohort, const std::vector<std::size_t>& exits,
                           const std::vector<double>& entries) {
  SurvivalCurve curve;
  auto at_risk = static_cast<double>(exits.size() - entries.size());
  double survival = 1;
  const auto record = [&](double time, double censored) {
    curve.time.push_back(time);
    curve.survival.push_back(survival);
    curve.at_risk.push_back(at_risk);
    curve.censored.push_back(censored);
  };
  auto entry = entries.begin();
  for (auto exit = exits.begin(); exit != exits.end();) {
    const double time = cohort.time[*exit];
    for (; entry != entries.end() && !tied(*entry, time); ++entry, ++at_risk) {
      if (curve.time.empty() || *entry > curve.time.back()) record(*entry, 0);
    }
    double events = 0;
    double leaving = 0;
    for (; exit != exits.end() && cohort.time[*exit] == time; ++exit, ++leaving) {
      events += cohort.event[*exit];
    }
    if (events > 0) survival *= (at_risk - events) / at_risk;
    record(time, leaving - events);
    at_risk -= leaving;
  }
  return curve;
}

}  // namespace

std::vector<SurvivalCurve> survival_curves(const Sample& sample, const Levels& levels) {
  Sample pooled = sample;
  pooled.strata = {};
  const Cohort cohort = make_cohort(pooled, levels);
  std::vector<std::vector<std::size_t>> exits(cohort.levels());
  std::vector<std::vector<double>> entries(cohort.levels());
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    // Where time starts at 0, those who enter then are counted among the first at risk.
    if (!cohort.entry.empty() && (cohort.entry[i] > 0 || sample.allow_negative)) {
      if (tied(cohort.entry[i], cohort.time[i])) continue;  // It enters after the cut-off.
      entries[cohort.level[i]].push_back(cohort.entry[i]);
    }
    exits[cohort.level[i]].push_back(i);
  }
  std::vector<SurvivalCurve> curves;
  curves.reserve(cohort.levels());
  for (std::size_t level = 0; level < cohort.levels(); ++level) {
    std::ranges::sort(entries[level]);
    curves.push_back(follow_level(cohort, exits[level], entries[level]));
  }
  return curves;
}

}  // namespace saddlerank::detail
