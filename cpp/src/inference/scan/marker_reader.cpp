#include "inference/scan/marker_reader.hpp"

#include <cstring>
#include <string>

#include "inference/scan/cutting.hpp"
#include "numeric/bits.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail::inference {
namespace {

static_assert(std::endian::native == std::endian::little, "bytes are packed into words");

// A tile's numbers, or its bits, should stay in a cache of a few hundred kB.
constexpr std::size_t values_in_a_tile = 1 << 15, codes_in_a_tile = 1 << 20;
constexpr std::size_t most_tile_bytes = 32 << 20;

std::int64_t index_at(const Markers::Indices& indices, std::int64_t k) {
  const auto* narrow = std::get_if<const std::int32_t*>(&indices);
  return narrow != nullptr ? (*narrow)[k] : std::get<const std::int64_t*>(indices)[k];
}

void check_sparse(const Markers& markers, const Markers::Sparse& sparse) {
  const auto lines =
      static_cast<std::int64_t>(sparse.by_marker ? markers.markers : markers.subjects);
  const auto length =
      static_cast<std::int64_t>(sparse.by_marker ? markers.subjects : markers.markers);
  const std::int64_t stored = index_at(sparse.starts, lines);
  for (std::int64_t line = 0; line < lines; ++line) {
    const std::int64_t begin = index_at(sparse.starts, line);
    const std::int64_t end = index_at(sparse.starts, line + 1);
    bool sound = 0 <= begin && begin <= end && end <= stored;
    for (std::int64_t k = begin, previous = -1; sound && k < end; ++k) {
      const std::int64_t index = index_at(sparse.indices, k);
      sound = previous < index && index < length;
      previous = index;
    }
    if (!sound)
      reject("markers", "a sparse matrix", "must have indices in range and strictly rising");
  }
}

/// Inlined, since GCC drops a call to a function that does nothing but prefetch.
SADDLERANK_INLINE void prefetch(const Markers::Values& values, std::ptrdiff_t start,
                                std::size_t count) {
  const std::span<const std::byte> bytes = std::visit(
      [&](const auto* all) { return std::as_bytes(std::span(all + start, count)); }, values);
  for (std::size_t i = 0; i < std::min<std::size_t>(bytes.size(), 1024); i += 64)
    SADDLERANK_PREFETCH(&bytes[i]);
  SADDLERANK_PREFETCH(&bytes.back());
}

void set_code(MarkerTile& tile, std::size_t marker, std::size_t position, std::uint64_t code) {
  std::uint64_t* word = tile.low(marker) + position / 64;
  word[0] |= (code & 1) << (position % 64);
  word[tile.words] |= (code >> 1) << (position % 64);
}

}  // namespace

MarkerReader::MarkerReader(const Markers& markers, std::span<const std::uint32_t> rows,
                           std::optional<double> split, bool dosage, std::size_t first)
    : markers_(markers),
      rows_(rows),
      position_(markers.subjects, -1),
      split_(split),
      dosage_(dosage),
      first_(first) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] >= markers.subjects) {
      reject("markers", std::to_string(markers.subjects) + " rows",
             "must have a row for each subject");
    }
    position_[rows[i]] = static_cast<std::int32_t>(i);
  }
  if (const auto* sparse = std::get_if<Markers::Sparse>(&markers.storage))
    check_sparse(markers, *sparse);
  const bool bed = std::holds_alternative<Markers::Bed>(markers.storage);
  if (bed && !std::holds_alternative<const std::uint8_t*>(markers.values))
    reject("markers", "the body of a bed file", "must be given as std::uint8_t");
  dosage_ = dosage && !bed;
  // In a matrix stored subject by subject, each row of a tile is a cache miss that its markers
  // share.
  const bool numbers = split || dosage_;
  const std::size_t fitting = (numbers ? values_in_a_tile : codes_in_a_tile) / rows.size();
  const std::size_t most = most_tile_bytes / (numbers ? 8 * rows.size() : rows.size() / 4 + 1);
  const std::size_t least = bed ? 8 : numbers ? 16 : 128;
  tile_width_ =
      std::clamp<std::size_t>(std::max(fitting, least), 1, std::clamp<std::size_t>(most, 1, 512));
}

std::size_t MarkerReader::tile_bytes() const {
  return tile_width_ * (rows_.size() / 4 + 16 + (split_ || dosage_ ? 8 * rows_.size() : 0));
}

/// Calls visit(marker in the tile, position, code) for every code of a bed file that is not 0.
template <class Visit>
void MarkerReader::for_each_genotype(std::size_t first, std::size_t count, Visit&& visit) const {
  static constexpr std::uint8_t code_of[] = {2, Marker::missing, 1, 0};
  const std::size_t bytes = (markers_.subjects + 3) / 4;
  for (std::size_t m = 0; m < count; ++m) {
    const std::uint8_t* packed =
        std::get<const std::uint8_t*>(markers_.values) + (first + m) * bytes;
    for (std::size_t byte = 0; byte < bytes; byte += 8) {
      std::uint64_t word = ~std::uint64_t{0};
      if (byte + 8 <= bytes) {
        std::memcpy(&word, packed + byte, 8);
      } else {
        std::memcpy(&word, packed + byte, bytes - byte);
      }
      for (std::uint64_t left = ~(word & word >> 1) & 0x5555555555555555; left != 0;
           left &= left - 1) {
        const int bit = std::countr_zero(left);
        const std::size_t row = 4 * byte + bit / 2;
        if (row < markers_.subjects && position_[row] >= 0)
          visit(m, position_[row], code_of[(word >> bit) & 3]);
      }
    }
  }
}

/// Calls visit(marker in the tile, position, value) for every value that is stored.
template <class Visit>
void MarkerReader::for_each_value(std::size_t first, std::size_t count, Visit&& visit) const {
  if (std::holds_alternative<Markers::Bed>(markers_.storage)) {
    return for_each_genotype(first, count, [&](std::size_t m, std::size_t position, int code) {
      visit(m, position, code == Marker::missing ? not_computed : code);
    });
  }
  const auto begin = static_cast<std::int64_t>(first);
  const auto end = static_cast<std::int64_t>(first + count);
  const auto over = [&](const auto* values) {
    if (const auto* dense = std::get_if<Markers::Dense>(&markers_.storage)) {
      const auto [down, across] = *dense;
      const auto at = [&](std::size_t i, std::int64_t m) {
        visit(m - begin, i, static_cast<double>(values[rows_[i] * down + m * across]));
      };
      const bool by_marker = std::abs(down) < std::abs(across);
      for (std::int64_t m = begin; by_marker && m < end; ++m) {
        for (std::size_t i = 0; i < rows_.size(); ++i) at(i, m);
      }
      for (std::size_t i = 0; !by_marker && i < rows_.size(); ++i) {
        if (i + 8 < rows_.size() && across == 1)
          prefetch(markers_.values, rows_[i + 8] * down + begin, count);
        for (std::int64_t m = begin; m < end; ++m) at(i, m);
      }
      return;
    }
    const auto& [starts, indices, by_marker] = std::get<Markers::Sparse>(markers_.storage);
    for (std::int64_t m = begin; by_marker && m < end; ++m) {
      for (std::int64_t k = index_at(starts, m), stop = index_at(starts, m + 1); k < stop; ++k) {
        const std::int32_t position = position_[index_at(indices, k)];
        if (position >= 0) visit(m - begin, position, static_cast<double>(values[k]));
      }
    }
    for (std::size_t i = 0; !by_marker && i < rows_.size(); ++i) {
      const std::int64_t stop = index_at(starts, rows_[i] + 1);
      std::int64_t k = index_at(starts, rows_[i]);
      k = std::visit(
          [&](const auto* all) { return std::lower_bound(all + k, all + stop, begin) - all; },
          indices);
      for (; k < stop && index_at(indices, k) < end; ++k) {
        visit(index_at(indices, k) - begin, i, static_cast<double>(values[k]));
      }
    }
  };
  std::visit(over, markers_.values);
}

/// Returns the bitwise or of the codes.
std::uint8_t MarkerReader::encode(std::ptrdiff_t start, std::ptrdiff_t stride,
                                  std::span<std::uint8_t> codes) const {
  const auto over = [&](const auto* values) {
    using Pointer = decltype(values);
    if (stride != 1) return small_codes(values + start, stride, codes);
    if constexpr (std::is_same_v<Pointer, const double*>)
      return kernels().code_doubles(values + start, codes);
    if constexpr (std::is_same_v<Pointer, const float*>)
      return kernels().code_floats(values + start, codes);
    if constexpr (sizeof *values == 1)
      return kernels().code_bytes(reinterpret_cast<const std::uint8_t*>(values + start), codes);
    return small_codes(values + start, 1, codes);
  };
  return std::visit(over, markers_.values);
}

/// For matrices stored subject by subject: each subject sets one bit of eight markers at a time.
bool MarkerReader::read_across(const Markers::Dense& dense, std::size_t first,
                               MarkerTile& tile) const {
  constexpr std::uint64_t ones = 0x0101010101010101;
  const std::size_t groups = (tile.markers + 7) / 8;
  std::vector<std::uint64_t> codes(groups);
  std::vector<std::uint64_t> bytes(16 * groups);  // By binary digit, then by byte of the word.
  const auto start = [&](std::size_t i) {
    return rows_[i] * dense.subject_stride +
           static_cast<std::ptrdiff_t>(first) * dense.marker_stride;
  };
  for (std::size_t word = 0; word < tile.words; ++word) {
    if (word % 1024 == 1023) checkpoint();
    std::ranges::fill(bytes, 0);
    std::uint8_t seen = 0;
    for (std::size_t i = 64 * word; i < std::min(64 * word + 64, rows_.size()); ++i) {
      // Subjects come in time order, so the processor cannot foresee the next row.
      if (i + 4 < rows_.size() && dense.marker_stride == 1)
        prefetch(markers_.values, start(i + 4), tile.markers);
      const std::uint8_t all =
          encode(start(i), dense.marker_stride,
                 {reinterpret_cast<std::uint8_t*>(codes.data()), tile.markers});
      if (all >= invalid_code) return false;
      seen |= all;
      for (std::size_t digit = 0; all >> digit != 0; ++digit) {
        std::uint64_t* SADDLERANK_RESTRICT to = &bytes[(8 * digit + i % 64 / 8) * groups];
        for (std::size_t g = 0; g < groups; ++g) to[g] |= ((codes[g] >> digit) & ones) << (i % 8);
      }
    }
    for (std::size_t digit = 0; seen >> digit != 0; ++digit) {
      for (std::size_t g = 0; g < groups; ++g) {
        std::array<std::uint64_t, 8> square_of_bytes;
        for (std::size_t k = 0; k < 8; ++k)
          square_of_bytes[k] = bytes[(8 * digit + k) * groups + g];
        transpose_bytes(square_of_bytes);
        for (std::size_t m = 8 * g; m < std::min(8 * g + 8, tile.markers); ++m) {
          tile.low(m)[digit * tile.words + word] = square_of_bytes[m % 8];
        }
      }
    }
  }
  return true;
}

/// For matrices stored marker by marker: only the codes that are not 0 are put in their places.
bool MarkerReader::read_down(const Markers::Dense& dense, std::size_t first,
                             MarkerTile& tile) const {
  std::vector<std::uint8_t> codes((markers_.subjects + 63) / 64 * 64);
  for (std::size_t m = 0; m < tile.markers; ++m) {
    const auto start = static_cast<std::ptrdiff_t>(first + m) * dense.marker_stride;
    if (encode(start, dense.subject_stride, {codes.data(), markers_.subjects}) >= invalid_code)
      return false;
    for (std::size_t base = 0; base < codes.size(); base += 64) {
      std::uint64_t nonzero = 0;
      for (std::size_t byte = 0; byte < 8; ++byte) {
        std::uint64_t eight = 0;
        std::memcpy(&eight, &codes[base + 8 * byte], 8);
        // The product gathers the lowest bit of each byte in the top byte.
        nonzero |= (((eight | eight >> 1) & 0x0101010101010101) * 0x0102040810204080 >> 56)
                   << (8 * byte);
      }
      for (; nonzero != 0; nonzero &= nonzero - 1) {
        const std::size_t row = base + std::countr_zero(nonzero);
        if (position_[row] >= 0) set_code(tile, m, position_[row], codes[row]);
      }
    }
  }
  return true;
}

void MarkerReader::read_one_by_one(std::size_t first, MarkerTile& tile) const {
  for_each_value(first, tile.markers, [&](std::size_t m, std::size_t position, double value) {
    const std::uint8_t code = small_code(value);
    if (code == invalid_code) {
      throw InvalidMarker(
          first_ + first + m, to_text(value),
          Diagnosis("invalid-value",
                    "must be 0, 1, 2 or missing, unless it is a dose or is split at a quantile",
                    {{"dosage", "true"}, {"split", "0.5"}}));
    }
    set_code(tile, m, position, code);
  });
}

void MarkerReader::read_values(std::size_t first, MarkerTile& tile) const {
  const std::size_t n = rows_.size();
  if (!std::holds_alternative<Markers::Dense>(markers_.storage)) tile.values.clear();
  tile.values.resize(tile.markers * n);
  double* const values = tile.values.data();
  for_each_value(first, tile.markers, [=](std::size_t m, std::size_t position, double value) {
    values[m * n + position] = value;
  });
}

void MarkerReader::split_values(MarkerTile& tile) const {
  std::vector<double> scratch;
  for (std::size_t m = 0; m < tile.markers; ++m) {
    const std::span<const double> marker(&tile.values[m * tile.subjects], tile.subjects);
    cut_at_quantile(marker, *split_, scratch, {tile.low(m), 2 * tile.words});
  }
}

void MarkerReader::keep_doses(std::size_t first, MarkerTile& tile) const {
  std::vector<std::uint8_t> codes(tile.subjects);
  for (std::size_t m = 0; m < tile.markers; ++m) {
    const std::span<const double> marker(&tile.values[m * tile.subjects], tile.subjects);
    if (kernels().code_doubles(marker.data(), codes) >= invalid_code) {
      const ValueSummary summary = tile.real[m].emplace(kernels().summarize_values(marker));
      for (const double end : {summary.lowest, summary.highest}) {
        if (std::abs(end) > 1e300)
          throw InvalidMarker(first_ + first + m, to_text(end), "must be between -1e300 and 1e300");
      }
      for (std::uint8_t& code : codes) code = code == 2 || code == invalid_code ? 1 : code;
    }
    pack_codes(codes, {tile.low(m), 2 * tile.words});
  }
}

void MarkerReader::read(std::size_t first, std::size_t count, MarkerTile& tile) const {
  tile.subjects = rows_.size();
  tile.words = (rows_.size() + 63) / 64;
  tile.markers = count;
  tile.bits.assign(2 * count * tile.words, 0);
  tile.real.assign(count, std::nullopt);
  if (split_ || dosage_) {
    read_values(first, tile);
    return split_ ? split_values(tile) : keep_doses(first, tile);
  }
  if (std::holds_alternative<Markers::Bed>(markers_.storage)) {
    return for_each_genotype(first, count, [&](std::size_t m, std::size_t position, int code) {
      set_code(tile, m, position, code);
    });
  }
  if (const auto* dense = std::get_if<Markers::Dense>(&markers_.storage)) {
    const bool across =
        count > 1 && std::abs(dense->marker_stride) < std::abs(dense->subject_stride);
    if (across ? read_across(*dense, first, tile) : read_down(*dense, first, tile)) return;
  }
  // This also finds the value that the fast paths refused, unless it is in a row that is not used.
  read_one_by_one(first, tile);
}

}  // namespace saddlerank::detail::inference
