#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "numeric/random.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// Counts replicates of a statistic against its observed value. Distances are from 0.
class Tally {
 public:
  /// Each run of `draws` replicates shares a permutation, and only the runs are independent.
  Tally(double observed, double tolerance, int draws = 1)
      : observed_(observed), tolerance_(tolerance), draws_(draws) {}

  void add(double value) {
    const double outward = std::abs(value) - std::abs(observed_);
    ++total_;
    tails_.count[0] += value < observed_ - tolerance_;
    tails_.count[1] += value > observed_ + tolerance_;
    distances_.count[0] += outward < -tolerance_;
    distances_.count[1] += outward > tolerance_;
    if (draws_ > 1 && total_ % draws_ == 0) end_run();
  }
  void merge(const Tally& other);
  int draws() const { return draws_; }

  /// The observed sample counts as one more permutation, so p is never 0.
  PValue pvalue(const Question& question, Route route) const;

 private:
  /// Replicates on the low and the high side of a threshold. Whole numbers merge in any order.
  struct Sides {
    std::array<std::int64_t, 2> count = {};
    std::array<std::int64_t, 2> before_run = {};
    std::array<std::int64_t, 2> squares = {};  ///< Of the counts of each run, if `draws` > 1.
    std::int64_t products = 0;
  };
  struct Estimate {
    double p, standard_error;
  };

  void end_run();
  Estimate estimate(const Sides& sides, std::size_t side, double share) const;

  double observed_, tolerance_;
  int draws_;
  std::int64_t total_ = 0;
  Sides tails_, distances_;
};

/// Adds `count` replicates to the tally. It runs on any thread and makes its own workspace.
using DrawReplicates = std::function<void(Random& random, std::int64_t count, Tally& tally)>;

/// Runs a resampling test in batches, each with its own random stream. `cost` is roughly the number
/// of subjects that a replicate touches, and sets the size of a batch. Each resample is
/// `empty.draws()` replicates.
PValue resample(const Resampling& options, const Question& question, Route route,
                const Tally& empty, std::size_t cost, const DrawReplicates& draw);

}  // namespace saddlerank::detail::tail
