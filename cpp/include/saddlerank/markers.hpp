#pragma once

#include <cstddef>
#include <cstdint>
#include <variant>

namespace saddlerank {

/// A view of a matrix with a row for each subject and a column for each marker. NaN is missing.
struct Markers {
  using Values =
      std::variant<const std::int8_t*, const std::uint8_t*, const std::int16_t*,
                   const std::uint16_t*, const std::int32_t*, const std::uint32_t*,
                   const std::int64_t*, const std::uint64_t*, const float*, const double*>;
  using Indices = std::variant<const std::int32_t*, const std::int64_t*>;

  /// Element (i, j) is values[i * subject_stride + j * marker_stride].
  struct Dense {
    std::ptrdiff_t subject_stride = 0;
    std::ptrdiff_t marker_stride = 0;
  };
  /// Compressed sparse columns (`by_marker`) or rows, with indices strictly rising in each.
  struct Sparse {
    Indices starts;
    Indices indices;
    bool by_marker = true;
  };

  std::size_t subjects = 0;
  std::size_t markers = 0;
  Values values;
  std::variant<Dense, Sparse> storage;
};

}  // namespace saddlerank
