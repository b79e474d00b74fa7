#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "layers.hpp"
#include "numeric/kernels.hpp"
#include "numeric/portable.hpp"
#include "numeric/small_codes.hpp"

namespace saddlerank::detail::data {

/// How many subjects have each code.
using CodeCounts = std::array<std::int64_t, 4>;

/// One marker, in the cohort's order, as the two binary digits of each subject's code.
struct Marker {
  static constexpr int missing = nan_code;

  std::span<const std::uint64_t> low, high;
  std::size_t subjects;
  /// Only of a marker with values other than 0, 1 and 2. Its code is then 1 for all but 0 and NaN.
  std::span<const double> doses;
  ValueSummary summary{};  ///< Of those doses.

  bool real() const { return !doses.empty(); }
  int code(std::size_t i) const {
    return static_cast<int>(((low[i / 64] >> (i % 64)) & 1) + 2 * ((high[i / 64] >> (i % 64)) & 1));
  }

  CodeCounts count() const;
  /// Each subject's value, or NaN.
  void unpack(std::vector<double>& values) const;

  /// Calls visit(subject, code), in order, for each subject whose code is not `common`.
  template <class Visit>
  SADDLERANK_INLINE void for_each_unlike(int common, Visit&& visit) const {
    const std::uint64_t common_low = common == 1 ? ~std::uint64_t{0} : 0;
    const std::uint64_t common_high = common == 2 ? ~std::uint64_t{0} : 0;
    for (std::size_t w = 0; w < low.size(); ++w) {
      std::uint64_t unlike = (low[w] ^ common_low) | (high[w] ^ common_high);
      if (w + 1 == low.size()) unlike &= ~std::uint64_t{0} >> (64 * low.size() - subjects);
      for (; unlike != 0; unlike &= unlike - 1) {
        const int bit = std::countr_zero(unlike);
        visit(64 * w + bit, static_cast<int>(((low[w] >> bit) & 1) + 2 * ((high[w] >> bit) & 1)));
      }
    }
  }

  /// The subjects without a value, in order.
  void find_missing(std::vector<std::uint32_t>& absent) const;
};

/// The most frequent of the codes 0, 1 and 2, whose subjects need not be visited.
inline int commonest_code(const CodeCounts& counts) {
  return static_cast<int>(std::max_element(counts.begin(), counts.end() - 1) - counts.begin());
}

/// Some neighbouring markers.
struct MarkerTile {
  std::size_t subjects = 0, words = 0, markers = 0;
  std::vector<std::uint64_t> bits;
  std::vector<double> values;  ///< Marker by marker, if they had to be read as numbers.
  std::vector<std::optional<ValueSummary>> real;  ///< Of each marker that keeps its values.

  std::uint64_t* low(std::size_t marker) { return &bits[2 * marker * words]; }
  Marker operator[](std::size_t marker) const {
    Marker one{
        {&bits[2 * marker * words], words}, {&bits[(2 * marker + 1) * words], words}, subjects};
    if (const std::optional<ValueSummary>& summary = real[marker]) {
      one.doses = {&values[marker * subjects], subjects};
      one.summary = *summary;
    }
    return one;
  }
};

}  // namespace saddlerank::detail::data
