#pragma once

// Arithmetic on N doubles at a time. Everything is inlined into the entry points of kernels.cpp,
// so each instruction set gets its own copy and no symbol is shared between them.

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "numeric/portable.hpp"

namespace saddlerank::detail::numeric {

/// c_k = sign^k / (first + step k)!, the Taylor coefficients of exp, cos and sin.
template <std::size_t Terms>
constexpr std::array<double, Terms> taylor_coefficients(int first, int step, double sign) {
  std::array<double, Terms> coefficients{1.0};
  for (std::size_t k = 1; k < Terms; ++k) {
    coefficients[k] = sign * coefficients[k - 1];
    for (int j = 0; j < step; ++j) coefficients[k] /= ++first;
  }
  return coefficients;
}

template <std::size_t N>
struct Lanes {
  using Real = typename LaneTypes<N>::Real;
  using Bits = typename LaneTypes<N>::Bits;

  // Adding it rounds to a whole number, which is left in the low bits.
  static constexpr double rounder = 0x1.8p52;
  static constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;

  template <class To, class From>
  SADDLERANK_INLINE static To cast(const From& from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
  }

  /// Up to N values, padded with zeros.
  SADDLERANK_INLINE static Real load(const double* values, std::size_t available) {
    Real result{};
    if (available >= N) [[likely]] {
      std::memcpy(&result, values, sizeof result);
    } else if constexpr (N > 1) {
      for (std::size_t i = 0; i < N; ++i) result[i] = i < available ? values[i] : 0.0;
    }
    return result;
  }

  /// Element `offset` of the array that row(lane) points to, for each lane.
  template <class Row>
  SADDLERANK_INLINE static Real gather(const Row& row, std::size_t offset) {
    if constexpr (N == 1) {
      return row(0)[offset];
    } else {
      Real result{};
      SADDLERANK_UNROLL(8)
      for (std::size_t i = 0; i < N; ++i) result[i] = row(i)[offset];
      return result;
    }
  }

  SADDLERANK_INLINE static void store(const Real& x, double* values, std::size_t available) {
    if (available >= N) [[likely]] {
      std::memcpy(values, &x, sizeof x);
    } else if constexpr (N > 1) {
      for (std::size_t i = 0; i < N; ++i) {
        if (i < available) values[i] = x[i];
      }
    }
  }

  SADDLERANK_INLINE static double sum(const Real& x) {
    if constexpr (N == 1) {
      return x;
    } else {
      double total = 0;
      for (std::size_t i = 0; i < N; ++i) total += x[i];
      return total;
    }
  }

  SADDLERANK_INLINE static Bits sign_mask(const Real& x) { return -(cast<Bits>(x) >> 63); }

  SADDLERANK_INLINE static Real select(const Bits& mask, const Real& set, const Real& clear) {
    return cast<Real>((mask & cast<Bits>(set)) | (~mask & cast<Bits>(clear)));
  }

  SADDLERANK_INLINE static Real minus_abs(const Real& x) {
    return cast<Real>(cast<Bits>(x) | sign_bit);
  }

  /// Horner's rule on the even and the odd terms apart, which halves the dependency chain.
  template <std::size_t Terms>
  SADDLERANK_INLINE static Real polynomial(const Real& x, const std::array<double, Terms>& c) {
    static_assert(Terms % 2 == 0);
    const Real x2 = x * x;
    Real even = Real{} + c[Terms - 2];
    Real odd = Real{} + c[Terms - 1];
    SADDLERANK_UNROLL(16)
    for (std::size_t k = Terms - 2; k > 0; k -= 2) {
      even = even * x2 + c[k - 2];
      odd = odd * x2 + c[k - 1];
    }
    return even + x * odd;
  }

  /// exp(max(x, -300)) for x <= 300. The floor keeps products of two results from being subnormal.
  SADDLERANK_INLINE static Real exp(const Real& argument) {
    static constexpr auto series = taylor_coefficients<14>(0, 1, 1.0);
    const Real x = select(sign_mask(argument + 300.0), Real{} - 300.0, argument);
    const Real shifted = x * 1.4426950408889634 + rounder;
    const Real whole = shifted - rounder;
    const Real rest = x - whole * 0x1.62e42feep-1 - whole * 0x1.a39ef35793c76p-33;
    return polynomial(rest, series) * cast<Real>((cast<Bits>(shifted) + 1023) << 52);
  }

  /// 2 atanh(z) for |z| <= 1/3; log(1 + e) is this at z = e / (2 + e).
  SADDLERANK_INLINE static Real twice_atanh(const Real& z) {
    static constexpr auto series = [] {
      std::array<double, 16> c{};
      for (std::size_t k = 0; k < c.size(); ++k) c[k] = 2.0 / static_cast<double>(2 * k + 1);
      return c;
    }();
    return z * polynomial(z * z, series);
  }

  /// log x for a positive normal number, with an absolute error of about 1e-16.
  SADDLERANK_INLINE static Real log(const Real& x) {
    const Bits bits = cast<Bits>(x);
    const Real fraction = cast<Real>((bits & 0x000fffffffffffff) | 0x3ff0000000000000);
    const Real exponent = cast<Real>((bits >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
    return exponent * 0.6931471805599453 + twice_atanh((fraction - 1.0) / (fraction + 1.0));
  }

  /// cos and sin of 2 pi turns, from those of half the angle.
  SADDLERANK_INLINE static void rotation(const Real& turns, Real& cosine, Real& sine) {
    static constexpr auto cos_series = taylor_coefficients<10>(0, 2, -1.0);
    static constexpr auto sin_series = taylor_coefficients<10>(1, 2, -1.0);
    const Real half = (turns - ((turns + rounder) - rounder)) * 3.141592653589793;
    const Real s = half * polynomial(half * half, sin_series);
    const Real c = polynomial(half * half, cos_series);
    cosine = 1.0 - 2.0 * s * s;
    sine = 2.0 * s * c;
  }
};

}  // namespace saddlerank::detail::numeric
