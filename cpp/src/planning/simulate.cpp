#include "saddlerank/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "planning/trial_sampler.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

constexpr std::int64_t most_replicates = 1'000'000'000;  // Hours of work, for an error of 1e-5.
// Enough batches to even out the load of many threads, each long enough to repay its set-up.
constexpr std::int64_t wanted_batches = 256;
constexpr std::int64_t longest_batch = 64;
// A counted p-value that equals alpha comes back from its logarithm with less error than this.
constexpr double pvalue_rounding = 1e-12;

std::optional<std::size_t> fixed_treated(const Trial& trial, std::int64_t n,
                                         const SimulationOptions& options) {
  if (!options.fixed_groups) return {};
  const std::int64_t treated = std::llround(static_cast<double>(n) * trial.allocation);
  if (treated == 0 || treated == n) {
    reject("allocation", trial.allocation,
           "must leave a subject in each group of a trial of " + std::to_string(n));
  }
  return static_cast<std::size_t>(treated);
}

/// Collects the trials' warnings from any thread, with the same result in any order.
class DoubtLog {
 public:
  void add(std::int64_t replicate, const std::vector<Warning>& warnings) {
    if (warnings.empty()) return;
    const std::lock_guard lock(mutex_);
    for (auto warning = warnings.begin(); warning != warnings.end(); ++warning) {
      if (std::ranges::find(warnings, warning->kind, &Warning::kind) != warning) continue;
      auto& [earliest, seen] = by_kind_[warning->kind];
      if (seen.trials++ == 0 || replicate < earliest) {
        earliest = replicate;
        seen.warning = *warning;
      }
    }
  }

  std::vector<SimulationResult::Doubt> doubts() const {
    std::vector<SimulationResult::Doubt> all;
    all.reserve(by_kind_.size());
    for (const auto& [kind, entry] : by_kind_) all.push_back(entry.second);
    return all;
  }

 private:
  std::mutex mutex_;
  std::map<Warning::Kind, std::pair<std::int64_t, SimulationResult::Doubt>> by_kind_;
};

}  // namespace
}  // namespace detail::planning

using namespace detail::planning;

double SimulationResult::power() const {
  return static_cast<double>(rejections) / static_cast<double>(replicates);
}

double SimulationResult::standard_error() const {
  return std::sqrt(power() * (1 - power()) / static_cast<double>(replicates));
}

void check_simulation(const Trial& trial, std::int64_t n, const SimulationOptions& options) {
  check_trial(trial);
  if (n < 2 || n > static_cast<std::int64_t>(max_subjects)) {
    reject("n", std::to_string(n), "must lie between 2 and 50 million");
  }
  if (options.replicates < 1 || options.replicates > most_replicates) {
    reject("replicates", std::to_string(options.replicates), "must lie between 1 and 1e9");
  }
  if (options.first < 0 || options.first > INT64_MAX - most_replicates) {
    reject("first", std::to_string(options.first), "must lie between 0 and 9e18");
  }
  require_fraction("alpha", options.alpha);
  fixed_treated(trial, n, options);
}

SimulationResult simulate(const Trial& trial, std::int64_t n, const TrialTest& test,
                          const SimulationOptions& options) {
  check_simulation(trial, n, options);
  if (!test) reject("test", "empty", "must be a function");
  const std::optional<std::size_t> treated = fixed_treated(trial, n, options);
  const double level = options.alpha * (1 + pvalue_rounding);
  const std::int64_t batch =
      std::clamp<std::int64_t>(options.replicates / wanted_batches, 1, longest_batch);
  const auto batches = static_cast<std::size_t>((options.replicates + batch - 1) / batch);

  SimulationResult total{options.replicates};
  DoubtLog log;
  std::mutex mutex;
  parallel_for(batches, options.workers, [&](std::size_t task, std::size_t) {
    TrialSampler sampler(trial, static_cast<std::size_t>(n), treated);
    SimulationResult part;
    const std::int64_t begin = static_cast<std::int64_t>(task) * batch;
    for (std::int64_t i = begin; i < std::min(begin + batch, options.replicates); ++i) {
      checkpoint();
      Random random(options.seed, static_cast<std::uint64_t>(options.first + i));
      sampler.draw(random);
      const int events = std::reduce(sampler.event.begin(), sampler.event.end());
      const int in_treatment = std::reduce(sampler.group.begin(), sampler.group.end());
      part.total_events += events;
      if (events == 0 || in_treatment == 0 || in_treatment == n) {
        ++part.untestable;
        continue;
      }
      const TrialOutcome outcome =
          test({sampler.time, sampler.event}, sampler.group, random.bits());
      part.rejections += outcome.pvalue <= level;
      log.add(i, outcome.warnings);
    }
    const std::lock_guard lock(mutex);
    total.rejections += part.rejections;
    total.untestable += part.untestable;
    total.total_events += part.total_events;
  });
  total.doubts = log.doubts();
  return total;
}

}  // namespace saddlerank
