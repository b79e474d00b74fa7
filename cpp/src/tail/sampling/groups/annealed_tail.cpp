#include "tail/sampling/groups/annealed_tail.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "numeric/weighted_mean.hpp"
#include "tail/sampling/driver.hpp"
#include "tail/sampling/groups/swap_chain.hpp"

namespace saddlerank::detail::tail {
namespace {

constexpr std::size_t scouts = 48, most_stages = 2000;
constexpr double stage_spread = 0.6;  // The standard deviation of a stage's log weights.
// With this many members for each stage, a population's estimate has a variance below 1.
constexpr std::size_t members_per_stage = 2;
constexpr std::int64_t fewest_populations = 12;
constexpr double least_acceptance = 0.3;  // Below it, swaps are sought among nearer ranks.

class Annealer {
 public:
  Annealer(const GroupLaw& law, double tie_share)
      : law_(law),
        root_(std::sqrt(law.observed)),
        steps_(std::max<std::size_t>(law.subjects / 2, 20)),
        chain_(law, tie_share, random_) {
    plan();
  }

  GroupTail tail(const GroupGoal& goal) {
    const double member_work = static_cast<double>(stages_.size()) * chain_.cost(steps_);
    const auto members = static_cast<std::size_t>(
        std::clamp(goal.most_work / (fewest_populations * member_work), double{scouts},
                   static_cast<double>(std::max(scouts, members_per_stage * stages_.size()))));
    const double work = member_work * static_cast<double>(members);
    WeightedMean mean;
    const double most = std::max<double>(goal.most_work / work, fewest_populations);
    sample_until({goal.relative_error, fewest_populations, most, 1.02, 1.5}, [&](double total) {
      while (static_cast<double>(mean.count()) < total) mean.add_log(log_estimate(members));
      return SamplingProgress{static_cast<double>(mean.count()), mean.relative_error()};
    });
    return {mean.log_mean(), mean.relative_error(),
            mean.count() * static_cast<std::int64_t>(members)};
  }

 private:
  struct Stage {
    double radial_tilt;
    unsigned narrowing;
  };

  void populate(std::size_t members) {
    population_.assign(members, {});
    roots_.clear();
    for (Labels& labels : population_) {
      checkpoint();
      for (const GroupLaw::Stratum& stratum : law_.strata) {
        for (std::size_t k = 0; k < stratum.group.size(); ++k) {
          labels.insert(labels.end(), static_cast<std::size_t>(stratum.size[k]),
                        static_cast<std::uint8_t>(stratum.group[k]));
        }
        const auto subjects = static_cast<std::size_t>(stratum.subjects);
        random_.shuffle(std::span(labels).last(subjects), subjects - 1);
      }
      roots_.push_back(chain_.walk(labels, 0, 1).root);
    }
  }

  /// Resamples by exp(rise (root - observed root)), and returns the log of the mean weight.
  double resample(double rise) {
    const double top = std::ranges::max(roots_);
    double mean = 0;
    for (double& root : roots_) mean += root = std::exp(rise * (root - top));
    mean /= static_cast<double>(roots_.size());
    chosen_.resize(population_.size());
    double passed = random_.uniform();
    for (std::size_t k = 0, taken = 0; k < roots_.size(); ++k) {
      passed += roots_[k] / mean + (k + 1 == roots_.size() ? 1e-6 : 0.0);
      const std::size_t due = std::min(static_cast<std::size_t>(passed), chosen_.size());
      while (taken < due) chosen_[taken++] = population_[k];
    }
    population_.swap(chosen_);
    return std::log(mean) + rise * (top - root_);
  }

  /// Walks every member, and returns the means.
  SwapChain::Walk move(const Stage& stage) {
    SwapChain::Walk mean{};
    const auto members = static_cast<double>(population_.size());
    for (std::size_t k = 0; k < population_.size(); ++k) {
      if (k % 16 == 0) checkpoint();
      const SwapChain::Walk walk =
          chain_.walk(population_[k], steps_, stage.radial_tilt, stage.narrowing);
      roots_[k] = walk.root;
      mean = {mean.root + walk.root / members, mean.beyond + walk.beyond / members,
              mean.accepted + walk.accepted / members};
    }
    return mean;
  }

  /// A first population fixes the stages, so that the later ones are unbiased.
  void plan() {
    populate(scouts);
    Stage stage{0, 0};
    while (stages_.size() < most_stages) {
      const double mean = std::accumulate(roots_.begin(), roots_.end(), 0.0) / scouts;
      double variance = 0, beyond = 0;
      for (const double root : roots_) {
        variance += square(root - mean) / scouts;
        beyond += law_.share_beyond(square(root), 1) / scouts;
      }
      if (!stages_.empty() && (beyond > 0.3 || variance < square(epsilon))) return;
      const double rise = std::min(stage_spread / std::sqrt(variance), 1 + stage.radial_tilt / 4);
      stage.radial_tilt += rise;
      resample(rise);
      stages_.push_back(stage);
      if (move(stage).accepted < least_acceptance && (law_.subjects >> stage.narrowing) > 1)
        ++stage.narrowing;
    }
  }

  double log_estimate(std::size_t members) {
    populate(members);
    double log_mass = 0, radial_tilt = 0, beyond = 0;
    for (const Stage& stage : stages_) {
      log_mass += resample(stage.radial_tilt - std::exchange(radial_tilt, stage.radial_tilt));
      beyond = move(stage).beyond;
    }
    return log_mass + std::log(beyond);
  }

  const GroupLaw& law_;
  double root_;  ///< Of the observed Q.
  std::size_t steps_;
  Random random_{0, 1};
  SwapChain chain_;
  std::vector<Stage> stages_;
  std::vector<Labels> population_, chosen_;
  std::vector<double> roots_;
};

}  // namespace

GroupTail annealed_tail(const GroupLaw& law, const GroupGoal& goal) {
  return Annealer(law, goal.tie_share).tail(goal);
}

}  // namespace saddlerank::detail::tail
