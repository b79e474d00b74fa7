#pragma once

#include <algorithm>
#include <complex>
#include <span>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/kernels.hpp"

namespace saddlerank::detail::tail {

// Is a law near a lattice? If so its characteristic function has secondary peaks, and a smooth
// formula misses the steps of its tail. A peak of height A at frequency w moves a tail that falls
// at the rate r by about A r / w, which each route holds to its own accuracy.

/// Sums of weight exp(2 pi i frequency value) over blocks of values, at rising frequencies. With
/// the variances v of independent labels as weights, the characteristic function given the blocks'
/// sizes is at most about exp(sum of the sizes of those sums - sum of v).
class PhaseScan {
 public:
  /// With room for so many values in so many blocks. It starts at the frequency 0.
  PhaseScan(std::size_t values, std::size_t blocks)
      : room_(values + blocks * (widest_lanes - 1)), work_(5 * room_) {
    blocks_.reserve(blocks);
  }
  /// Of one block.
  PhaseScan(std::span<const double> values, std::span<const double> weights)
      : PhaseScan(values.size(), 1) {
    std::ranges::copy(weights, add(values).begin());
  }

  /// Keeps a view of the values, and returns the place for their weights, padded to whole vectors.
  std::span<double> add(std::span<const double> values);
  /// Moves on by this much, quickest if it is the last stride again. Returns the sum of the sizes.
  double advance(double stride);

  /// Of the last block.
  std::complex<double> sum() const { return sum_; }
  /// Of each value of the first block.
  const double* cosines() const { return &work_[room_]; }
  const double* sines() const { return &work_[2 * room_]; }

 private:
  std::size_t room_, used_ = 0;
  std::vector<double> work_;  ///< The weights, then the cos and sin of the phase and of the stride.
  std::vector<std::span<const double>> blocks_;
  double stride_ = -1;
  std::complex<double> sum_;
};

/// How the tail of a lattice law differs from a smooth one with the given density.
struct LatticeCell {
  double own = 0;    ///< The probability of the threshold itself.
  double shift = 0;  ///< Between points, what to add to the tail on the side of `direction`.

  LatticeCell(const PermutationLaw& law, double span, double threshold, double direction,
              double density);
};

}  // namespace saddlerank::detail::tail
