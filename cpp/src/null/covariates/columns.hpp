#pragma once

#include <span>
#include <vector>

#include "numeric/kernels.hpp"

namespace saddlerank::detail {

/// A tall matrix, stored a column at a time.
class Columns {
 public:
  explicit Columns(std::size_t rows = 0, std::size_t columns = 0) { resize(rows, columns); }

  std::size_t rows() const { return rows_; }
  std::size_t size() const { return columns_; }
  std::span<double> operator[](std::size_t j) { return {values_.data() + j * rows_, rows_}; }
  std::span<const double> operator[](std::size_t j) const {
    return {values_.data() + j * rows_, rows_};
  }
  /// The first `columns` columns, from the row `first` on.
  ColumnBlock block(std::size_t columns, std::size_t first = 0) const {
    return {values_.data() + first, rows_, columns};
  }
  ColumnBlock block() const { return block(columns_); }

  /// Keeps the values only if the rows stay the same.
  void resize(std::size_t rows, std::size_t columns) {
    rows_ = rows;
    columns_ = columns;
    values_.resize(rows * columns);
  }
  void append(std::span<const double> column) {
    values_.insert(values_.end(), column.begin(), column.end());
    ++columns_;
  }

 private:
  std::size_t rows_ = 0, columns_ = 0;
  std::vector<double> values_;
};

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  kernels().add_projections({a.data(), 0, 1}, b, &sum);
  return sum;
}

}  // namespace saddlerank::detail
