#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "saddlerank/adaptive.hpp"
#include "saddlerank/test.hpp"
#include "saddlerank/trial.hpp"

namespace saddlerank {

struct TrialOutcome {
  double pvalue = 1.0;
  std::vector<Warning> warnings = {};
};

/// Tests one simulated trial, which has both groups and an event. It is called from several
/// threads, and `seed` is new for each trial.
using TrialTest = std::function<TrialOutcome(const Sample& sample, std::span<const int> group,
                                             std::uint64_t seed)>;

/// The package's tests. A resampling method gets a new seed in each trial, derived from its own.
/// The check of unequal follow-up is skipped.
TrialTest trial_test(const TestOptions& options);
TrialTest trial_test(const AdaptiveOptions& options);
TrialTest trial_test(const MaxComboOptions& options);

/// For non-inferiority: Cox's score test of the hazard ratio `margin`, by Normal or Edgeworth.
/// Two-sided, only a ratio below the margin counts, with twice its one-sided p-value.
TrialTest margin_trial_test(double margin, Alternative alternative,
                            const Method& method = Normal{});

struct SimulationOptions {
  std::int64_t replicates = 10'000;
  std::uint64_t seed = 0;
  double alpha = 0.05;        ///< A trial rejects if its p-value is at most this.
  bool fixed_groups = false;  ///< Treat exactly round(n allocation), not each subject by chance.
  int workers = 0;            ///< Threads; 0 means one for each core.
  /// The number of the first trial. A trial depends only on the seed and its number, so the counts
  /// of runs over adjoining ranges add up to those of one run.
  std::int64_t first = 0;
};

struct SimulationResult {
  /// The earliest warning of one kind, and the number of trials with that kind.
  struct Doubt {
    Warning warning;
    std::int64_t trials = 0;
  };

  std::int64_t replicates = 0;
  std::int64_t rejections = 0;
  std::int64_t untestable = 0;  ///< Trials with an empty group or no event. They do not reject.
  std::int64_t total_events = 0;
  std::vector<Doubt> doubts = {};

  double power() const;
  double standard_error() const;
};

/// Throws InvalidArgument where `simulate` would before its first trial.
void check_simulation(const Trial& trial, std::int64_t n, const SimulationOptions& options);

/// How often the test rejects in trials of `n` subjects. The result does not depend on `workers`.
SimulationResult simulate(const Trial& trial, std::int64_t n, const TrialTest& test,
                          const SimulationOptions& options = {});

}  // namespace saddlerank
