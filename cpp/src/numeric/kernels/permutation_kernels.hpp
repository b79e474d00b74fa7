#pragma once

// The kernels of the default permutation test, for kernels.cpp to compile for each instruction set.

#include <algorithm>
#include <bit>

#include "numeric/kernels.hpp"
#include "numeric/lanes.hpp"

namespace saddlerank::detail::numeric {

template <std::size_t N>
SADDLERANK_INLINE LogisticCumulants logistic_cumulants(Kernels::Values score, Kernels::Values count,
                                                       double centre, double intercept,
                                                       double slope, double* variance) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  Real second{}, third[4]{}, fourth[3]{};
  for (std::size_t i = 0; i < score.size(); i += N) {
    const std::size_t left = score.size() - i;
    const Real x = L::load(&score[i], left) - centre;
    const Real eta = intercept + slope * x;
    const Real e = L::exp(L::minus_abs(eta));
    const Real larger = 1.0 / (1.0 + e), spread = e * larger * larger;
    const Real v = L::load(&count[i], left) * spread;
    const Real lean = (1.0 - e) * larger;
    const Real skew = v * L::select(L::sign_mask(eta), lean, -lean);
    const Real peak = v * (1.0 - 6.0 * spread), xx = x * x;
    L::store(v, variance + i, left);
    second += v;
    third[0] += skew;
    third[1] += skew * x;
    third[2] += skew * xx;
    third[3] += skew * xx * x;
    fourth[0] += peak;
    fourth[1] += peak * xx;
    fourth[2] += peak * xx * xx;
  }
  return {L::sum(second),   L::sum(third[0]),  L::sum(third[1]),  L::sum(third[2]),
          L::sum(third[3]), L::sum(fourth[0]), L::sum(fourth[1]), L::sum(fourth[2])};
}

/// One vector of the frequencies of `recur_over_labels`.
template <std::size_t N>
class LabelTable {
  using Real = typename LaneTypes<N>::Floats;

 public:
  // NOLINTNEXTLINE(bugprone-sizeof-expression): with one lane, Real is a float.
  static constexpr std::size_t width = sizeof(Real) / sizeof(float);

  SADDLERANK_INLINE explicit LabelTable(const LabelRecursion& recursion)
      : recursion_(recursion), table_(recursion.table) {
    std::memset(table_, 0, recursion.entries * sizeof(Entry));
    put(0, {Real{} + 1.0F, Real{}});
  }

  SADDLERANK_INLINE void run(double first, double step, float* real, float* imag) {
    std::ptrdiff_t allocated = 0;
    for (std::size_t c = 0; c < recursion_.scores.size(); ++c) {
      for (std::size_t l = 1; l < recursion_.levels.size(); ++l) {
        const double term = recursion_.levels[l].dose * recursion_.scores[c];
        weight_[l] = polar(chance(l, c), first * term, step * term);
      }
      for (int copies = static_cast<int>(recursion_.counts[c]); copies > 0; --copies)
        add_subject(++allocated, chance(0, c));
    }
    const Entry last = get(static_cast<std::ptrdiff_t>(recursion_.entries) - 1);
    std::memcpy(real, &last.real, sizeof(Real));
    std::memcpy(imag, &last.imag, sizeof(Real));
  }

 private:
  // Added to every chance and entry, it keeps their products from being subnormal, and so slow.
  static constexpr float trace = 1e-15F;

  struct Entry {
    Real real, imag;

    SADDLERANK_INLINE Entry plus(const Entry& a, const Entry& b) const {
      return {real + a.real * b.real - a.imag * b.imag, imag + a.real * b.imag + a.imag * b.real};
    }
    SADDLERANK_INLINE Entry scaled(float factor) const {
      return {real * factor + trace, imag * factor + trace};
    }
  };

  SADDLERANK_INLINE float chance(std::size_t l, std::size_t c) const {
    return static_cast<float>(recursion_.levels[l].chance[c] + trace);
  }

  /// size exp(2 pi i (first + lane step)). Whole turns are taken off in double precision.
  SADDLERANK_INLINE static Entry polar(float size, double first, double step) {
    static constexpr auto cos_series = taylor_coefficients<6>(0, 2, -1.0);
    static constexpr auto sin_series = taylor_coefficients<6>(1, 2, -1.0);
    static constexpr float lanes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    constexpr double rounder = Lanes<N>::rounder;
    Real turns;
    std::memcpy(&turns, lanes, sizeof turns);
    turns = turns * static_cast<float>(step - ((step + rounder) - rounder)) +
            static_cast<float>(first - ((first + rounder) - rounder));
    const Real half = (turns - ((turns + 0x1.8p23F) - 0x1.8p23F)) * 3.14159265F;
    Real c = Real{} + static_cast<float>(cos_series[5]);
    Real s = Real{} + static_cast<float>(sin_series[5]);
    SADDLERANK_UNROLL(5)
    for (std::size_t k = 5; k > 0; --k) {
      c = c * (half * half) + static_cast<float>(cos_series[k - 1]);
      s = s * (half * half) + static_cast<float>(sin_series[k - 1]);
    }
    const Real scaled = s * half * (2 * size);
    return {size - scaled * s * half, scaled * c};
  }

  SADDLERANK_INLINE Entry get(std::ptrdiff_t at) const {
    Entry entry;
    std::memcpy(&entry.real, table_ + at * stride, sizeof(Real));
    std::memcpy(&entry.imag, table_ + at * stride + width, sizeof(Real));
    return entry;
  }
  SADDLERANK_INLINE void put(std::ptrdiff_t at, const Entry& entry) {
    std::memcpy(table_ + at * stride, &entry.real, sizeof(Real));
    std::memcpy(table_ + at * stride + width, &entry.imag, sizeof(Real));
  }

  /// Each entry is updated before those that it reads.
  SADDLERANK_INLINE void add_subject(std::ptrdiff_t allocated, float stay) {
    const Entry along = weight_[1];
    for (const LabelRecursion::Row& row : recursion_.rows) {
      const std::ptrdiff_t rest = allocated - row.subjects;
      const std::ptrdiff_t low =
          row.first + std::max<std::ptrdiff_t>(rest - recursion_.levels[0].size, 0);
      const std::ptrdiff_t high = row.first + std::min(rest, recursion_.levels[1].size);
      if (high < low) continue;
      Entry own = get(high);
      for (std::ptrdiff_t at = high, end = std::max(low - 1, row.first); at > end; --at) {
        const Entry before = get(at - 1);
        put(at, own.scaled(stay).plus(along, before));
        own = before;
      }
      if (low == row.first) put(low, own.scaled(stay));
      for (std::uint32_t used = row.used; used != 0; used &= used - 1) {
        const int l = std::countr_zero(used);
        const Entry across = weight_[l];
        const std::ptrdiff_t back = recursion_.levels[l].stride;
        for (std::ptrdiff_t at = low; at <= high; ++at)
          put(at, get(at).plus(across, get(at - back)));
      }
    }
  }

  static constexpr std::ptrdiff_t stride = 2 * width;
  const LabelRecursion& recursion_;
  float* const table_;
  Entry weight_[LabelRecursion::most_levels];
};

template <std::size_t N>
SADDLERANK_INLINE LabelRecursion::Means recur_over_labels(const LabelRecursion& recursion,
                                                          double first, double step) {
  LabelRecursion::Means means{};
  for (std::size_t lane = 0; lane < (step == 0 ? 1 : LabelRecursion::batch);
       lane += LabelTable<N>::width) {
    LabelTable<N>(recursion).run(first + static_cast<double>(lane) * step, step, &means.real[lane],
                                 &means.imag[lane]);
  }
  return means;
}

}  // namespace saddlerank::detail::numeric
