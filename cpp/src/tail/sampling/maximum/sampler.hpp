#pragma once

#include <functional>

#include "numeric/sums/weighted_mean.hpp"
#include "tail/route.hpp"
#include "tail/sampling/maximum/mixture.hpp"

namespace saddlerank::detail::tail {

// Importance sampling for a maximum, with a tilt for each way to exceed it, after Naiman and Priebe
// (2001). A search for a cut chooses it where a pilot of plain draws finds p below 0.07.

struct WeightedPeak {
  Peak peak;  ///< Its cut is found only for draws that are kept.
  /// The draw's probability under the null over that under the sampler, in units of its scale.
  double weight;
};

/// The p-value of a maximum.
struct PeakTail {
  double log_p = 0;
  Route route = Route::maximum_count;
  std::optional<double> relative_error = {};
  std::optional<std::int64_t> resamples = {};
  bool imprecise = false;  ///< The draws ran out before the error asked for was reached.

  static PeakTail of(const WeightedMean& sums, bool tilted, double log_scale);
};

/// Random relabellings, either plain or from a mixture of tilts towards one height of the maximum.
///
/// Tilt j is chosen in proportion to its Chernoff bound B_j. A draw's weight is then
/// sum(B_j) / sum(exp(theta_j (S_j - target_j))), which is at most sum(B_j) if it meets any target.
class PeakSampler {
 public:
  /// Is shown each draw's number and its scores, on any thread.
  using Keep = std::function<void(std::size_t, std::span<const double>)>;

  /// Plain. Keeps a reference to the cuts.
  PeakSampler(const Cuts& cuts, std::uint64_t seed, int workers);
  /// Tilted, unless the height cannot be reached.
  PeakSampler(const Cuts& cuts, std::uint64_t seed, int workers, double height);

  bool tilted() const { return !tilts_.empty(); }
  double log_scale() const { return log_scale_; }

  /// New independent draws. Those of one call come sorted by tilt, so a part of them is no sample.
  /// Tilted draws whose peak is below `lowest` are not weighed, and get 0.
  std::vector<WeightedPeak> draw(std::size_t count, double lowest, const Keep& keep = {});

 private:
  std::vector<std::uint32_t> choose_tilts(std::size_t count);
  double weight(std::span<const double> sums, std::span<double> terms) const;

  const Cuts& cuts_;
  std::uint64_t seed_, stream_ = 0;
  int workers_;
  std::vector<CutTilt> tilts_;
  std::vector<double> cumulative_;  ///< Of the chances of the tilts.
  double log_scale_ = 0;
};

}  // namespace saddlerank::detail::tail
