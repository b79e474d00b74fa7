#pragma once

#include <optional>
#include <vector>

#include "layers.hpp"
#include "numeric/random.hpp"
#include "saddlerank/trial.hpp"

namespace saddlerank::detail::planning {

/// Draws the subjects of a checked trial, reusing its memory.
class TrialSampler {
 public:
  /// Keeps a reference to the trial. Without `treated`, each subject is assigned by chance.
  TrialSampler(const Trial& trial, std::size_t n, std::optional<std::size_t> treated);

  void draw(Random& random);

  std::vector<double> time;
  std::vector<int> event;
  std::vector<int> group;

 private:
  /// The control group's cumulative hazard at the time when the treatment group's is `hazard`.
  double control_equivalent(double hazard) const;
  double censoring_time(Random& random, int arm) const;

  const Trial& trial_;
  std::optional<std::size_t> treated_;
  std::vector<double> control_at_start_, treatment_at_start_;  ///< Cumulative hazards, by period.
};

}  // namespace saddlerank::detail::planning
