#pragma once

#include <memory>
#include <optional>

#include "inference/scan/marker_sums.hpp"
#include "null/choice/shared_null.hpp"

namespace saddlerank::detail {

/// A marker whose p-value comes from a null distribution that others with its counts share.
struct Claim {
  std::uint64_t counts;  ///< Identifies the distribution.
  std::size_t marker;
  double value;  ///< Of that distribution's statistic.
  double log_tied_ways;
  bool reversed;  ///< The marker's statistic falls as that one rises.
};

class NullSharing {
 public:
  /// Keeps references to both.
  NullSharing(const ScoredCohort& pooled, const MarkerSums& sums);

  /// Whether a complete marker has counts that others are likely to have too.
  bool shareable(const std::array<std::int64_t, 4>& counts) const;
  Claim claim(const MarkerBits& bits, const std::array<std::int64_t, 4>& counts, std::size_t marker,
              double statistic) const;

  /// Sets the p-value and the method of each claim's marker.
  void settle(std::vector<Claim>& claims, const Question& question, int workers,
              std::vector<MarkerTest>& tests) const;

 private:
  class Anchor;
  class Settler;

  std::unique_ptr<SharedNull> null_of(std::uint64_t counts) const;

  Layout layout_of(std::uint64_t counts) const;
  /// The index of the anchor at or below a two-level claim's count, if it is between two.
  std::optional<std::size_t> anchor_of(std::uint64_t counts) const;

  const ScoredCohort& pooled_;
  const MarkerSums& sums_;
  std::vector<double> sorted_scores_;
  std::vector<std::uint64_t> anchors_;  ///< Counts whose distributions are interpolated.
  double score_spread_ = 0;             ///< Times sqrt(k (n - k)), the deviation of a group of k.
  bool heavily_tied_;
};

}  // namespace saddlerank::detail
