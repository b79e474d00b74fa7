#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace saddlerank::detail {

/// Sums over scores, each taken `count` times, with x = score - centre, eta = intercept + slope x,
/// p = 1 / (1 + exp(-eta)) and v = p (1 - p).
struct LogisticSums {
  double softplus;  ///< Of log(1 + exp(eta)).
  double p, px;
  double v, vx, vxx;
};

/// Eight complex numbers, laid out for vector arithmetic.
struct ComplexBatch {
  static constexpr std::size_t size = 8;
  std::array<double, size> real, imag;
};

inline constexpr std::size_t most_power_sums = 16;

/// The inner loops, compiled once for each instruction set.
struct Kernels {
  using Values = std::span<const double>;

  std::string_view name;
  LogisticSums (*logistic_sums)(Values score, Values count, double centre, double intercept,
                                double slope);
  /// Replaces each x <= 0 by exp(max(x, -300)).
  void (*exponentiate)(std::span<double> values);
  /// Writes the cos and sin of 2 pi frequency x_i, and returns their sum with the given weights.
  std::complex<double> (*rotate)(Values x, Values weight, double frequency, double* cosine,
                                 double* sine);
  /// The same as `rotate`, from the phases at a lower frequency and those of the difference.
  std::complex<double> (*rotate_on)(Values weight, const double* step_cosine,
                                    const double* step_sine, double* cosine, double* sine);
  /// The product over i of (1 - p_i + p_i (cosine_i + i sine_i) z)^count_i, for each z.
  ComplexBatch (*bernoulli_product)(Values p, Values count, const double* cosine,
                                    const double* sine, const ComplexBatch& z);
  /// The product over i of (sum over l of u_li z_l)^count_i, with u stored level by level.
  ComplexBatch (*multinomial_product)(Values count, const double* u_real, const double* u_imag,
                                      std::span<const ComplexBatch> z);
  /// Writes the sums over i of count_i (size_i (cosine_i + i sine_i))^j, for j = 1, 2, ...
  void (*power_sums)(Values size, Values count, const double* cosine, const double* sine,
                     std::span<std::complex<double>> sums);
  /// `small_codes` of neighbouring values.
  std::uint8_t (*code_doubles)(const double* values, std::span<std::uint8_t> codes);
  std::uint8_t (*code_floats)(const float* values, std::span<std::uint8_t> codes);
  std::uint8_t (*code_bytes)(const std::uint8_t* values, std::span<std::uint8_t> codes);
};

/// Those that this processor can run, fastest first.
const std::vector<Kernels>& available_kernels();
const Kernels& kernels();
/// Switches every thread to the named kernels.
void force_kernels(std::string_view name);

}  // namespace saddlerank::detail
