#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "numeric/small_codes.hpp"
#include "saddlerank/markers.hpp"
#include "sample/cohort.hpp"

namespace saddlerank::detail {

/// One marker, in the cohort's order, as the two binary digits of each subject's code.
struct MarkerBits {
  static constexpr int missing = nan_code;

  std::span<const std::uint64_t> low, high;
  std::size_t subjects;

  int code(std::size_t i) const {
    return static_cast<int>(((low[i / 64] >> (i % 64)) & 1) + 2 * ((high[i / 64] >> (i % 64)) & 1));
  }
  /// How many subjects have each code.
  std::array<std::int64_t, 4> count() const;

  /// Calls visit(subject, code), in order, for each subject whose code is not `common`.
  template <class Visit>
  [[gnu::always_inline]] void for_each_unlike(int common, Visit&& visit) const {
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
};

/// The most frequent of the codes 0, 1 and 2, whose subjects need not be visited.
inline int commonest_code(const std::array<std::int64_t, 4>& counts) {
  return static_cast<int>(std::max_element(counts.begin(), counts.end() - 1) - counts.begin());
}

/// Some neighbouring markers.
struct MarkerTile {
  std::size_t subjects = 0, words = 0, markers = 0;
  std::vector<std::uint64_t> bits;

  std::uint64_t* low(std::size_t marker) { return &bits[2 * marker * words]; }
  MarkerBits operator[](std::size_t marker) const {
    return {{&bits[2 * marker * words], words}, {&bits[(2 * marker + 1) * words], words}, subjects};
  }
};

/// Reads a matrix of any type and storage, a tile at a time. Threads can share it.
class MarkerReader {
 public:
  /// `rows` are the matrix's rows in the cohort's order. Errors number the markers from `first`.
  MarkerReader(const Markers& markers, std::span<const std::uint32_t> rows,
               std::optional<double> split, std::size_t first);

  std::size_t markers() const { return markers_.markers; }
  std::size_t tile_width() const { return tile_width_; }
  std::size_t tiles() const { return (markers() + tile_width_ - 1) / tile_width_; }
  void read(std::size_t first, std::size_t count, MarkerTile& tile) const;
  void read_tile(std::size_t index, MarkerTile& tile) const {
    read(index * tile_width_, std::min(tile_width_, markers() - index * tile_width_), tile);
  }

 private:
  template <class Visit>
  void for_each_value(std::size_t first, std::size_t count, Visit&& visit) const;
  std::uint8_t encode(std::ptrdiff_t start, std::ptrdiff_t stride,
                      std::span<std::uint8_t> codes) const;
  bool read_across(const Markers::Dense& dense, std::size_t first, MarkerTile& tile) const;
  bool read_down(const Markers::Dense& dense, std::size_t first, MarkerTile& tile) const;
  void read_one_by_one(std::size_t first, MarkerTile& tile) const;
  void read_split(std::size_t first, MarkerTile& tile) const;

  const Markers& markers_;
  std::span<const std::uint32_t> rows_;
  std::vector<std::int32_t> position_;  ///< Of each row in the cohort, or -1.
  std::optional<double> split_;
  std::size_t first_, tile_width_;
};

}  // namespace saddlerank::detail
