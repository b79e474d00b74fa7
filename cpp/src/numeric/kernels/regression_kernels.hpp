#pragma once

// The inner loops of regression on covariates. Only kernels.cpp includes this, and kernels.hpp says
// what each computes.

#include <algorithm>
#include <cmath>

#include "numeric/kernels.hpp"
#include "numeric/lanes.hpp"

namespace saddlerank::detail::numeric {

template <std::size_t N>
SADDLERANK_INLINE void combine_columns(ColumnBlock block, const double* coefficients,
                                       std::span<double> sums) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  std::size_t i = 0;
  // Four running sums hide the latency of the addition.
  for (; i + 4 * N <= sums.size(); i += 4 * N) {
    Real sum[4] = {};
    for (std::size_t j = 0; j < block.columns; ++j) {
      SADDLERANK_UNROLL(4)
      for (std::size_t k = 0; k < 4; ++k) {
        sum[k] += coefficients[j] * L::load(block[j] + i + k * N, N);
      }
    }
    SADDLERANK_UNROLL(4)
    for (std::size_t k = 0; k < 4; ++k) L::store(sum[k], &sums[i + k * N], N);
  }
  for (; i < sums.size(); ++i) {
    double sum = 0;
    for (std::size_t j = 0; j < block.columns; ++j) sum += coefficients[j] * block[j][i];
    sums[i] = sum;
  }
}

/// Adds sum(factor_a x_k) to sums[a stride + k], for the four columns k from `first` that are below
/// `last`. With one factor it is the weight; with two, the weight times each of `by`.
template <std::size_t N, std::size_t Factors>
SADDLERANK_INLINE void add_products(ColumnBlock block, std::size_t first, std::size_t last,
                                    Kernels::Values weight, const double* const* by, double* sums,
                                    std::size_t stride) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const double* x[4];
  for (std::size_t k = 0; k < 4; ++k) x[k] = block[std::min(first + k, last - 1)];
  Real sum[Factors][4] = {};
  const std::size_t whole = weight.size() / N * N;
  for (std::size_t i = 0; i < whole; i += N) {
    SADDLERANK_UNROLL(2)
    for (std::size_t a = 0; a < Factors; ++a) {
      Real factor = L::load(&weight[i], N);
      if constexpr (Factors > 1) factor *= L::load(by[a] + i, N);
      SADDLERANK_UNROLL(4)
      for (std::size_t k = 0; k < 4; ++k) sum[a][k] += factor * L::load(x[k] + i, N);
    }
  }
  double total[Factors][4];
  SADDLERANK_UNROLL(8)
  for (std::size_t k = 0; k < 4 * Factors; ++k) total[k / 4][k % 4] = L::sum(sum[k / 4][k % 4]);
  for (std::size_t i = whole; i < weight.size(); ++i) {
    for (std::size_t a = 0; a < Factors; ++a) {
      const double factor = Factors > 1 ? weight[i] * by[a][i] : weight[i];
      for (std::size_t k = 0; k < 4; ++k) total[a][k] += factor * x[k][i];
    }
  }
  for (std::size_t a = 0; a < Factors; ++a) {
    for (std::size_t k = first; k < std::min(first + 4, last); ++k) {
      sums[a * stride + k] += total[a][k - first];
    }
  }
}

template <std::size_t N>
SADDLERANK_INLINE double dot_product(const double* x, Kernels::Values weight) {
  using L = Lanes<N>;
  typename L::Real sum[4] = {};
  std::size_t i = 0;
  for (; i + 4 * N <= weight.size(); i += 4 * N) {
    SADDLERANK_UNROLL(4)
    for (std::size_t k = 0; k < 4; ++k) {
      sum[k] += L::load(&weight[i + k * N], N) * L::load(x + i + k * N, N);
    }
  }
  double total = L::sum((sum[0] + sum[1]) + (sum[2] + sum[3]));
  for (; i < weight.size(); ++i) total += weight[i] * x[i];
  return total;
}

template <std::size_t N>
SADDLERANK_INLINE void add_projections(ColumnBlock block, Kernels::Values weight, double* sums) {
  std::size_t k = 0;
  for (; k + 3 <= block.columns; k += 4) {
    add_products<N, 1>(block, k, block.columns, weight, nullptr, sums, 0);
  }
  for (; k < block.columns; ++k) sums[k] += dot_product<N>(block[k], weight);
}

template <std::size_t N>
SADDLERANK_INLINE void add_gram(ColumnBlock block, Kernels::Values weight, double* sums) {
  const std::size_t size = block.columns;
  if (size % 2 == 1) {  // The first row holds one element, which leaves the others in pairs.
    double sum[2] = {};
    const double* by[2] = {block[0], block[0]};
    add_products<N, 2>(block, 0, 1, weight, by, sum, 1);
    sums[0] += sum[0];
  }
  for (std::size_t j = size % 2; j < size; j += 2) {
    const double* by[2] = {block[j], block[j + 1]};
    for (std::size_t k = 0; k < j + 2; k += 4) {
      add_products<N, 2>(block, k, j + 2, weight, by, sums + j * size, size);
    }
  }
}

/// `Levels` is their number if it is known to the compiler, and otherwise 0.
template <std::size_t N, std::size_t Levels>
SADDLERANK_INLINE double tilt_levels(Kernels::Values eta, Kernels::Values dose,
                                     const double* intercept, DoseMoments out) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const std::size_t levels = Levels > 0 ? Levels : dose.size();
  // Each normaliser lies between 1 and the number of levels, so one logarithm serves many.
  Real peaks{}, product = Real{} + 1.0;
  constexpr double ones[8] = {1, 1, 1, 1, 1, 1, 1, 1};
  for (std::size_t i = 0; i < eta.size(); i += N) {
    const std::size_t left = eta.size() - i;
    const Real x = L::load(&eta[i], left);
    Real share[DoseMoments::most_levels];
    Real peak = intercept[0] + dose[0] * x;
    for (std::size_t l = 1; l < levels; ++l) {
      const Real logit = intercept[l] + dose[l] * x;
      peak = L::select(L::sign_mask(peak - logit), logit, peak);
    }
    Real total{}, mean{}, variance{};
    if constexpr (Levels == 2) {  // One of the two is exp(0).
      const Real gap = (intercept[1] - intercept[0]) + (dose[1] - dose[0]) * x;
      const Real smaller = L::exp(L::minus_abs(gap));
      share[0] = L::select(L::sign_mask(gap), Real{} + 1.0, smaller);
      share[1] = L::select(L::sign_mask(gap), smaller, Real{} + 1.0);
    }
    for (std::size_t l = 0; l < levels; ++l) {
      if constexpr (Levels != 2) share[l] = L::exp(intercept[l] + dose[l] * x - peak);
      total += share[l];
      mean += dose[l] * share[l];
    }
    const Real inverse = 1.0 / total;
    mean *= inverse;
    for (std::size_t l = 0; l < levels; ++l) {
      const Real probability = share[l] * inverse;
      const Real covariance = probability * (dose[l] - mean);
      variance += covariance * (dose[l] - mean);
      L::store(probability, out.probability + l * out.stride + i, left);
      L::store(covariance, out.covariance + l * out.stride + i, left);
    }
    L::store(mean, out.mean + i, left);
    L::store(variance, out.variance + i, left);
    const Real present = L::load(ones, left);
    peaks += present * peak;
    product *= present * total + (1.0 - present);
  }
  double lanes[N], all = 1;
  L::store(product, lanes, N);
  for (const double lane : lanes) all *= lane;
  return L::sum(peaks) + std::log(all);
}

template <std::size_t N>
SADDLERANK_INLINE double tilt_doses(Kernels::Values eta, Kernels::Values dose,
                                    const double* intercept, DoseMoments out) {
  return dose.size() == 2 ? tilt_levels<N, 2>(eta, dose, intercept, out)
                          : tilt_levels<N, 0>(eta, dose, intercept, out);
}

template <std::size_t N>
SADDLERANK_INLINE typename Lanes<N>::Bits nan_mask(const typename Lanes<N>::Real& x) {
  using L = Lanes<N>;
  constexpr std::uint64_t infinite = std::uint64_t{0x7ff} << 52;
  return -((infinite - (L::template cast<typename L::Bits>(x) & ~L::sign_bit)) >> 63);
}

template <std::size_t N>
SADDLERANK_INLINE double centre_values(Kernels::Values values, double origin, double scale,
                                       double* centred) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const std::size_t n = values.size(), whole = n / N * N;
  Real sums{}, gaps{};
  for (std::size_t i = 0; i < whole; i += N) {
    const Real x = L::load(&values[i], N);
    sums += L::select(nan_mask<N>(x), Real{}, (x - origin) * scale);
    gaps += L::select(nan_mask<N>(x), Real{} + 1.0, Real{});
  }
  double sum = L::sum(sums), missing = L::sum(gaps);
  for (const double x : values.subspan(whole)) {
    (x == x ? sum : missing) += x == x ? (x - origin) * scale : 1;
  }
  const double mean = sum / std::max(static_cast<double>(n) - missing, 1.0);
  for (std::size_t i = 0; i < n; i += N) {
    const Real x = L::load(&values[i], n - i);
    L::store(L::select(nan_mask<N>(x), Real{}, (x - origin) * scale - mean), centred + i, n - i);
  }
  return missing;
}

template <std::size_t N>
SADDLERANK_INLINE MarkerMoments marker_moments(Kernels::Values values, const double* centred,
                                               ColumnBlock block) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  Real carriers{}, first{}, second{}, squares{}, second_squares{}, third_squares{}, cubes{};
  for (std::size_t i = 0; i < values.size(); i += N) {
    const std::size_t left = values.size() - i;
    const Real x = L::load(&values[i], left), d = L::load(centred + i, left), d2 = d * d;
    const Real carrier = L::select(L::sign_mask(0.0 - x) & ~nan_mask<N>(x), Real{} + 1.0, Real{});
    const Real c2 = L::load(block[1] + i, left);
    carriers += carrier;
    first += carrier * L::load(block[0] + i, left);
    second += carrier * c2;
    squares += d2;
    second_squares += d2 * c2;
    third_squares += d2 * L::load(block[2] + i, left);
    cubes += d2 * d * L::load(block[3] + i, left);
  }
  return {L::sum(carriers),       L::sum(first),         L::sum(second), L::sum(squares),
          L::sum(second_squares), L::sum(third_squares), L::sum(cubes)};
}

}  // namespace saddlerank::detail::numeric
