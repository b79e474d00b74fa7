#pragma once

#include <vector>

#include "sample/cohort.hpp"

namespace saddlerank::detail {

/// One level's Kaplan-Meier estimate, at each distinct time when a subject leaves or enters.
struct SurvivalCurve {
  std::vector<double> time;
  std::vector<double> survival;  ///< From this time on.
  std::vector<double> at_risk;   ///< Since the previous time, up to and including this one.
  std::vector<double> censored;
};

/// The curve of each level, with the strata pooled.
std::vector<SurvivalCurve> survival_curves(const Sample& sample, const Levels& levels);

}  // namespace saddlerank::detail
