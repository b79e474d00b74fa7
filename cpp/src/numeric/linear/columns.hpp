#pragma once

#include <algorithm>
#include <new>
#include <span>
#include <vector>

#include "numeric/kernels.hpp"

namespace saddlerank::detail::numeric {

/// A tall matrix, stored a column at a time. Each starts on a cache line, which spares the vector
/// kernels loads that straddle two.
class Columns {
 public:
  explicit Columns(std::size_t rows = 0, std::size_t columns = 0) { resize(rows, columns); }

  std::size_t rows() const { return rows_; }
  std::size_t size() const { return columns_; }
  std::span<double> operator[](std::size_t j) { return {values_.data() + j * stride(), rows_}; }
  std::span<const double> operator[](std::size_t j) const { return {block()[j], rows_}; }
  /// The first `columns` columns, from the row `first` on.
  ColumnBlock block(std::size_t columns, std::size_t first = 0) const {
    return {values_.data() + first, stride(), columns};
  }
  ColumnBlock block() const { return block(columns_); }

  /// Keeps the values only if the rows stay the same.
  void resize(std::size_t rows, std::size_t columns) {
    rows_ = rows;
    columns_ = columns;
    values_.resize(stride() * columns);
  }
  void reserve(std::size_t columns) { values_.reserve(stride() * columns); }
  void append(std::span<const double> column) {
    resize(rows_, columns_ + 1);
    std::ranges::copy(column, (*this)[columns_ - 1].begin());
  }

 private:
  static constexpr std::size_t line = 64;

  template <class T>
  struct LineAllocator {
    using value_type = T;
    T* allocate(std::size_t n) {
      return static_cast<T*>(::operator new(n * sizeof(T), std::align_val_t{line}));
    }
    void deallocate(T* values, std::size_t) { ::operator delete(values, std::align_val_t{line}); }
    bool operator==(const LineAllocator&) const = default;
  };

  std::size_t stride() const {
    return (rows_ * sizeof(double) + line - 1) / line * line / sizeof(double);
  }

  std::size_t rows_ = 0, columns_ = 0;
  std::vector<double, LineAllocator<double>> values_;
};

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  kernels().add_projections({a.data(), 0, 1}, b, &sum);
  return sum;
}

}  // namespace saddlerank::detail::numeric
