#pragma once

#include "law/maximum/cuts.hpp"
#include "numeric/sums/weighted_mean.hpp"
#include "tail/sampling/maximum/sampler.hpp"

namespace saddlerank::detail::tail {

/// The standard error, over p, that every marker of a scan is held to.
inline constexpr double scan_relative_error = 0.03;

/// Weighted relabellings that many markers share. They are drawn for reference cuts, those of an
/// untied marker, but their weights are right for any event.
class PeakPool {
 public:
  /// Takes over a sampler for the reference cuts, which must outlive the pool. With `keeps_scores`
  /// it can answer for other cuts.
  PeakPool(const Cuts& reference, PeakSampler sampler, bool keeps_scores);

  /// Draws until there are about this many. Peaks below `lowest` may be given no weight.
  void grow(std::size_t draws, double lowest);
  std::size_t size() const { return draws_.size(); }
  /// The height that this share of plain draws exceed.
  double quantile(double share) const;

  /// For the reference cuts.
  WeightedMean sums(const Exceedance& exceeds) const;
  /// For any cuts of the same scores. It reads only as many draws as the error needs.
  WeightedMean sums(const Cuts& cuts, double height, bool mid_p) const;
  PeakTail tail(const WeightedMean& sums) const {
    return PeakTail::of(sums, sampler_.tilted(), sampler_.log_scale());
  }

 private:
  static constexpr std::size_t lanes = 16;

  /// A draw's height, with the sums of the weights and their squares from there up.
  struct Step {
    double height, sum, squares;
  };

  const Cuts& reference_;
  PeakSampler sampler_;
  bool keeps_scores_;
  std::vector<WeightedPeak> draws_;
  std::vector<Step> steps_;    ///< Rising, and ended by one of infinite height.
  std::vector<float> scores_;  ///< By blocks of `lanes` draws, then by slot, then by draw.
};

}  // namespace saddlerank::detail::tail
