#pragma once

#include <cstdint>
#include <functional>

#include "null/law/pvalue.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail {

/// Counts replicates of a statistic against its observed value. Distances are from 0.
class Tally {
 public:
  Tally(double observed, double tolerance) : observed_(observed), tolerance_(tolerance) {}

  void add(double value) {
    const double outward = std::abs(value) - std::abs(observed_);
    ++total_;
    below_ += value < observed_ - tolerance_;
    above_ += value > observed_ + tolerance_;
    nearer_ += outward < -tolerance_;
    farther_ += outward > tolerance_;
  }
  void merge(const Tally& other);

  /// The observed sample counts as one more replicate, so p is never 0.
  PValue pvalue(const Question& question, std::string_view method) const;

 private:
  double observed_, tolerance_;
  std::int64_t total_ = 0, below_ = 0, above_ = 0, nearer_ = 0, farther_ = 0;
};

/// Adds `count` replicates to the tally. It runs on any thread and makes its own workspace.
using DrawReplicates = std::function<void(Random& random, std::int64_t count, Tally& tally)>;

/// Runs a resampling test in batches, each with its own random stream. `cost` is roughly the number
/// of subjects that a replicate touches, and sets the size of a batch.
PValue resample(const Resampling& options, const Question& question, std::string_view method,
                const Tally& empty, std::size_t cost, const DrawReplicates& draw);

}  // namespace saddlerank::detail
