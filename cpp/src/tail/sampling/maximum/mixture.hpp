#pragma once

#include "law/maximum/cuts.hpp"
#include "tail/sampling/maximum/tilted_subset.hpp"

namespace saddlerank::detail::tail {

/// Relabellings whose probabilities are proportional to exp(theta S), with S the sum below a cut.
class TiltedCut {
 public:
  /// Keeps a reference to the cuts. Until it is tilted, all relabellings are equally likely.
  explicit TiltedCut(const Cuts& cuts);

  void tilt(std::size_t cut, double theta);
  TiltedTerm moments() const;
  void draw(Random& random, std::span<double> permuted);

 private:
  const Cuts& cuts_;
  std::vector<std::size_t> below_;  ///< Of each stratum; 0 if it is not tilted.
  std::vector<TiltedSubset> subsets_;
  std::vector<double> scratch_;
};

/// A tilt that centres the sum below one cut on the target, where the maximum is reached.
struct CutTilt {
  std::uint32_t cut = 0;
  double target = 0;
  double theta = 0;
  double log_bound = 0;  ///< Chernoff's, on reaching the target: log E exp(theta (S - target)).
};

/// The largest value that the maximum can take.
double highest_peak(const Cuts& cuts);

/// Tilts that between them favour every way for the maximum to reach this height. There are none if
/// it cannot.
std::vector<CutTilt> tilts_towards(const Cuts& cuts, double height, int workers);

}  // namespace saddlerank::detail::tail
