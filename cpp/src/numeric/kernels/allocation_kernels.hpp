#pragma once

// Allocates the subjects of a stratum to its groups under an exponential tilt, one allocation in
// each lane.

#include <algorithm>
#include <bit>

#include "numeric/kernels.hpp"
#include "numeric/lanes.hpp"

namespace saddlerank::detail::numeric {

template <std::size_t N>
class LaneAllocator {
  using L = Lanes<N>;
  using Real = typename L::Real;
  using Bits = typename L::Bits;

 public:
  SADDLERANK_INLINE LaneAllocator(const StratumAllocation& stratum, const AllocationBatch& batch,
                                  std::size_t lane)
      : stratum_(stratum), batch_(batch), lane_(lane), groups_(stratum.group.size()) {}

  /// Scales a table of bins by groups to the groups' sizes, by Sinkhorn's alternation, and leaves
  /// in it the chance that a subject of each bin joins each group.
  SADDLERANK_INLINE void balance() {
    Real scale[most], column[most];
    for (std::size_t g = 0; g < groups_; ++g) scale[g] = fill_column(g);
    for (int sweep = 0;; ++sweep) {
      for (std::size_t g = 0; g < groups_; ++g) column[g] = Real{};
      for (std::size_t b = 0; b < stratum_.count.size(); ++b) {
        const Real share = stratum_.count[b] / row_sum(b, scale);
        for (std::size_t g = 0; g < groups_; ++g) column[g] += share * chance(b, g);
      }
      Real misfit{};
      for (std::size_t g = 0; g < groups_; ++g) {
        const Real excess = column[g] * scale[g] - stratum_.size[g];
        misfit += excess * excess / stratum_.size[g];
      }
      // A lane that has settled stays so, whatever lanes share its vector.
      const Bits unsettled = L::sign_mask(batch_.tolerance - misfit);
      if (sweep == most_sweeps || L::sum(L::select(unsettled, Real{} + 1.0, Real{})) == 0) break;
      for (std::size_t g = 0; g < groups_; ++g)
        scale[g] = L::select(unsettled, stratum_.size[g] / column[g], scale[g]);
    }
    for (std::size_t g = 0; g < groups_; ++g) expected_[g] = Real{};
    for (std::size_t b = 0; b < stratum_.count.size(); ++b) {
      const Real sum = row_sum(b, scale), inverse = 1.0 / sum;
      if (stratum_.fitted != nullptr) put(L::log(sum), stratum_.fitted, b);
      for (std::size_t g = 0; g < groups_; ++g) {
        const Real p = chance(b, g) * scale[g] * inverse + least_chance;
        put(p, batch_.work, b * groups_ + g);
        expected_[g] += stratum_.count[b] * p;
      }
    }
  }

  /// A subject joins a group in proportion to its chance, times the group's free places over those
  /// that the chances still expect. So every allocation ends with the right sizes.
  SADDLERANK_INLINE void allocate() {
    for (std::size_t w = 0; w < 4; ++w)
      std::memcpy(&state_[w], batch_.random + w * widest_lanes + lane_, sizeof(Bits));
    for (std::size_t g = 0; g < groups_; ++g) {
      free_[g] = Real{} + stratum_.size[g];
      total_[g] = get(batch_.totals, stratum_.group[g]);
    }
    Real log_ratio = get(batch_.log_ratio, 0);
    std::size_t next = 0;
    for (std::size_t b = 0; next < stratum_.score.size(); ++b) {
      for (auto left = static_cast<std::size_t>(stratum_.count[b]); left > 0;) {
        // The rates are held over a run, at their values in its middle.
        const std::size_t run = std::min(left, std::max(shortest_run, left / 3));
        const auto length = static_cast<double>(run);
        for (std::size_t g = 0; g < groups_; ++g) {
          const Real p = chance(b, g);
          const Real middle = expected_[g] - p * (length - 1) / 2;
          rate_[g] = p / L::select(L::sign_mask(middle - p), p, middle);
          expected_[g] -= p * length;
        }
        log_ratio += allocate_run(next, next + run);
        next += run;
        left -= run;
      }
    }
    for (std::size_t g = 0; g < groups_; ++g)
      put(total_[g] + free_[g] * stratum_.last_score, batch_.totals, stratum_.group[g]);
    put(log_ratio, batch_.log_ratio, 0);
    for (std::size_t w = 0; w < 4; ++w)
      std::memcpy(batch_.random + w * widest_lanes + lane_, &state_[w], sizeof(Bits));
  }

 private:
  static constexpr std::size_t most = StratumAllocation::most_groups, shortest_run = 4;
  static constexpr int most_sweeps = 60;
  // Every allocation stays possible, and a product of `shortest_run` rates stays a double.
  static constexpr double least_chance = 1e-40;

  SADDLERANK_INLINE Real get(const double* rows, std::size_t row) const {
    return L::load(rows + row * widest_lanes + lane_, N);
  }
  SADDLERANK_INLINE void put(const Real& x, double* rows, std::size_t row) const {
    L::store(x, rows + row * widest_lanes + lane_, N);
  }
  SADDLERANK_INLINE Real chance(std::size_t b, std::size_t g) const {
    return get(batch_.work, b * groups_ + g);
  }
  SADDLERANK_INLINE Real row_sum(std::size_t b, const Real* scale) const {
    Real sum{};
    for (std::size_t g = 0; g < groups_; ++g) sum += scale[g] * chance(b, g);
    return sum;
  }

  /// Writes exp(tilt score - potential) over its largest, and returns the scale that fits the size.
  SADDLERANK_INLINE Real fill_column(std::size_t g) {
    const Real tilt = get(batch_.tilt, stratum_.group[g]);
    Real top = tilt * stratum_.mean[0] - stratum_.potential[0], sum{};
    for (std::size_t b = 1; b < stratum_.count.size(); ++b) {
      const Real x = tilt * stratum_.mean[b] - stratum_.potential[b];
      top = L::select(L::sign_mask(top - x), x, top);
    }
    for (std::size_t b = 0; b < stratum_.count.size(); ++b) {
      const Real e = L::exp(tilt * stratum_.mean[b] - stratum_.potential[b] - top) + least_chance;
      put(e, batch_.work, b * groups_ + g);
      sum += stratum_.count[b] * e;
    }
    return stratum_.size[g] / sum;
  }

  /// On [0, 1), by xoshiro256++ as in Random.
  SADDLERANK_INLINE Real uniform() {
    auto& [a, b, c, d] = state_;
    const Bits sum = a + d, result = ((sum << 23) | (sum >> 41)) + a, shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 45) | (d >> 19);
    return L::template cast<Real>((result >> 12) | std::bit_cast<std::uint64_t>(1.0)) - 1.0;
  }

  /// Returns the log of the probability of these choices in a fair allocation over that in this
  /// one.
  SADDLERANK_INLINE Real allocate_run(std::size_t first, std::size_t end) {
    Real log_ratio{}, fair = Real{} + 1.0, tilted = fair, running[most];
    for (std::size_t i = first; i < end; ++i) {
      Real sum{};
      for (std::size_t g = 0; g < groups_; ++g) running[g] = sum += free_[g] * rate_[g];
      const Real point = uniform() * sum, score = Real{} + stratum_.score[i];
      Real rate{};
      Bits passed{};
      for (std::size_t g = 0; g < groups_; ++g) {
        const Bits reached = L::sign_mask(point - running[g]), chosen = reached ^ passed;
        passed = reached;

        free_[g] -= L::select(chosen, Real{} + 1.0, Real{});
        total_[g] += L::select(chosen, score, Real{});
        rate = L::select(chosen, rate_[g], rate);
      }

      fair *= sum;
      tilted *= rate * (stratum_.subjects - static_cast<double>(i));
      if ((i - first) % shortest_run == shortest_run - 1 || i + 1 == end) {
        log_ratio += L::log(fair / tilted);
        fair = tilted = Real{} + 1.0;
      }
    }
    return log_ratio;
  }

  const StratumAllocation& stratum_;
  const AllocationBatch& batch_;
  std::size_t lane_, groups_;
  Bits state_[4];
  Real expected_[most], free_[most], total_[most], rate_[most];  ///< Of each group.
};

template <std::size_t N>
SADDLERANK_INLINE void allocate_stratum(const StratumAllocation* stratum,
                                        const AllocationBatch* batch) {
  for (std::size_t lane = 0; lane < widest_lanes; lane += N) {
    LaneAllocator<N> allocator(*stratum, *batch, lane);
    allocator.balance();
    if (batch->totals != nullptr) allocator.allocate();
  }
}

}  // namespace saddlerank::detail::numeric
