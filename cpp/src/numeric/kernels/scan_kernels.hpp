#pragma once

// The inner loops of a scan. Only kernels.cpp includes this, and kernels.hpp says what each
// computes.

#include <algorithm>

#include "numeric/kernels.hpp"
#include "numeric/lanes.hpp"
#include "numeric/small_codes.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

template <std::size_t N>
SADDLERANK_INLINE ValueSummary summarize_values(std::span<const double> values) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const Real zero{}, one = zero + 1.0;
  Real count{}, sum{}, lowest = zero + infinity, highest = zero - infinity;
  const std::size_t whole = values.size() / N * N;
  for (std::size_t i = 0; i < whole; i += N) {
    const Real x = L::load(&values[i], N);
    lowest = x < lowest ? x : lowest;
    highest = x > highest ? x : highest;
    count += x >= -infinity ? one : zero;
    sum += x >= -infinity ? x : zero;
  }
  ValueSummary summary{L::sum(count), L::sum(sum), infinity, -infinity};
  if constexpr (N > 1) {
    if (whole < values.size()) {
      const ValueSummary rest = summarize_values<1>(values.subspan(whole));
      summary = {summary.count + rest.count, summary.sum + rest.sum, rest.lowest, rest.highest};
    }
  }
  for (const double x : L::template cast<std::array<double, N>>(lowest))
    summary.lowest = std::min(summary.lowest, x);
  for (const double x : L::template cast<std::array<double, N>>(highest))
    summary.highest = std::max(summary.highest, x);
  return summary;
}

template <std::size_t N>
SADDLERANK_INLINE std::array<double, 7> centred_powers(std::span<const double> values) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  Real second{}, third{}, fourth{}, fifth{}, sixth{};
  for (std::size_t i = 0; i < values.size(); i += N) {
    const Real x = L::load(&values[i], values.size() - i), xx = x * x, xxx = xx * x;
    second += xx;
    third += xxx;
    fourth += xx * xx;
    fifth += xx * xxx;
    sixth += xxx * xxx;
  }
  const auto n = static_cast<double>(values.size());
  return {n, 0, L::sum(second), L::sum(third), L::sum(fourth), L::sum(fifth), L::sum(sixth)};
}

SADDLERANK_INLINE std::size_t count_up_to(std::span<const double> values, double limit) {
  std::size_t count = 0;
  for (const double value : values) count += value <= limit ? 1 : 0;
  return count;
}

SADDLERANK_INLINE void code_above(std::span<const double> values, double limit,
                                  std::uint8_t* SADDLERANK_RESTRICT codes) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double one_or_missing = values[i] > limit ? 1.0 : nan_code;
    codes[i] =
        static_cast<std::uint8_t>(static_cast<int>(values[i] <= limit ? 0.0 : one_or_missing));
  }
}

template <std::size_t N>
SADDLERANK_INLINE void risk_set_terms(std::span<const double> at_risk, const double* events,
                                      const double* weight, double* terms) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const Real one = Real{} + 1.0;
  const std::size_t rows = at_risk.size();
  for (std::size_t i = 0; i < rows; i += N) {
    const std::size_t left = rows - i;
    const Real loaded = L::load(&at_risk[i], left), n = loaded > one ? loaded : one;
    const Real d = L::load(events + i, left), w = L::load(weight + i, left);
    const Real others = n > one ? n - 1.0 : one, inverse = 1.0 / (n * others);
    const Real share = others * inverse;
    // Where all fail together the scores must come out equal, as they do in a single test.
    const Real hazard = d == n ? one : d * share;
    const Real spread = w * w * d * (n - d) * inverse;
    L::store(hazard, terms + i, left);
    L::store(spread, terms + rows + i, left);
    L::store(spread * share, terms + 2 * rows + i, left);
  }
}

}  // namespace saddlerank::detail::numeric
