#pragma once

#include <optional>

#include "data/marker.hpp"
#include "saddlerank/markers.hpp"

namespace saddlerank::detail::inference {

/// Reads a matrix of any type and storage, a tile at a time. Threads can share it.
class MarkerReader {
 public:
  /// `rows` are the matrix's rows in the cohort's order. Errors number the markers from `first`.
  MarkerReader(const Markers& markers, std::span<const std::uint32_t> rows,
               std::optional<double> split, bool dosage, std::size_t first);

  std::size_t markers() const { return markers_.markers; }
  std::size_t tile_width() const { return tile_width_; }
  /// The most that a tile can take.
  std::size_t tile_bytes() const;
  std::size_t tiles() const { return (markers() + tile_width_ - 1) / tile_width_; }
  void read(std::size_t first, std::size_t count, MarkerTile& tile) const;
  void read_tile(std::size_t index, MarkerTile& tile) const {
    read(index * tile_width_, std::min(tile_width_, markers() - index * tile_width_), tile);
  }
  /// Fills only the values, of as many markers as the tile says.
  void read_values(std::size_t first, MarkerTile& tile) const;

 private:
  template <class Visit>
  void for_each_value(std::size_t first, std::size_t count, Visit&& visit) const;
  template <class Visit>
  void for_each_genotype(std::size_t first, std::size_t count, Visit&& visit) const;
  std::uint8_t encode(std::ptrdiff_t start, std::ptrdiff_t stride,
                      std::span<std::uint8_t> codes) const;
  bool read_across(const Markers::Dense& dense, std::size_t first, MarkerTile& tile) const;
  bool read_down(const Markers::Dense& dense, std::size_t first, MarkerTile& tile) const;
  void read_one_by_one(std::size_t first, MarkerTile& tile) const;
  void split_values(MarkerTile& tile) const;
  void keep_doses(std::size_t first, MarkerTile& tile) const;

  const Markers& markers_;
  std::span<const std::uint32_t> rows_;
  std::vector<std::int32_t> position_;  ///< Of each row in the cohort, or -1.
  std::optional<double> split_;
  bool dosage_;
  std::size_t first_, tile_width_;
};

}  // namespace saddlerank::detail::inference
