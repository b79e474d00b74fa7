#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "saddlerank/cutpoint.hpp"
#include "tail/sampling/maximum/peak_pool.hpp"

namespace saddlerank::detail::tail {

/// The distribution of the maximum for all complete markers of a scan: a pool of plain draws for
/// the large p-values, and beyond them a tilted pool for each band of heights. A pool is drawn when
/// it is first needed and depends only on the seed, so that no answer depends on other markers.
/// Threads can share it.
class SharedPeaks {
 public:
  /// Keeps a reference to the scores.
  SharedPeaks(const CutScores& scores, const CutpointOptions& options);

  const Cuts& reference() const { return reference_; }

  /// Empty if the pools cannot give these cuts a precise enough answer.
  std::optional<PeakTail> tail(const Cuts& cuts, double height) const;

 private:
  static constexpr int plain = -1;

  struct Shelf {
    std::mutex mutex;
    std::unique_ptr<PeakPool> pool;
  };

  const PeakPool& pool(int band, bool keeps_scores) const;
  std::unique_ptr<PeakPool> draw_pool(int band, bool keeps_scores) const;
  double edge(int band) const;
  std::optional<PeakTail> tail_in(int band, const Cuts& cuts, double height) const;

  Cuts reference_;
  std::uint64_t seed_;
  bool mid_p_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<int, bool>, Shelf> shelves_;
};

}  // namespace saddlerank::detail::tail
