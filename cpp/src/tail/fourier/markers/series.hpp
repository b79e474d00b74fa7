#pragma once

#include <complex>
#include <span>

#include "layers.hpp"

namespace saddlerank::detail::tail {

/// A Fourier series cut off smoothly over its last octave.
struct FadedSum {
  double value;  ///< The real part of the sum.
  /// The size of what the last octave says at this point, as an estimate of what was cut off. It
  /// is the modulus of a complex sum, so it does not vanish by a chance of phase.
  double error;
};

/// Sums terms[m - 1] for m = 1, 2, ... Their number is a power of two from 16 to `most_terms`.
FadedSum faded_sum(std::span<const std::complex<double>> terms);

inline constexpr std::size_t most_terms = 1024;

/// Without the checks for infinities that make operator* a library call.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace saddlerank::detail::tail
