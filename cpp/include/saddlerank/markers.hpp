#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>

#include "saddlerank/error.hpp"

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
  /// The body of a PLINK bed file, after its first three bytes; the values must be std::uint8_t.
  /// Each marker has (subjects + 3) / 4 bytes, low bits first: 00 is 2, 10 is 1, 11 is 0 and 01 is
  /// missing, which counts the first allele of the bim file.
  struct Bed {};

  std::size_t subjects = 0;
  std::size_t markers = 0;
  Values values;
  std::variant<Dense, Sparse, Bed> storage;
};

/// A value that a marker may not have.
class InvalidMarker : public InvalidArgument {
 public:
  InvalidMarker(std::size_t column, const std::string& found, const std::string& requirement)
      : InvalidMarker(column, found, Diagnosis("invalid-value", requirement)) {}
  InvalidMarker(std::size_t column, const std::string& found, const Diagnosis& diagnosis)
      : InvalidArgument("markers", found + " in column " + std::to_string(column), diagnosis),
        column_(column),
        found_(found) {}

  std::size_t column() const noexcept { return column_; }
  const std::string& found() const noexcept { return found_; }

 private:
  std::size_t column_;
  std::string found_;
};

}  // namespace saddlerank
