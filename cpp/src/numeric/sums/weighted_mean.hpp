#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

/// The mean of independent estimates, which may be given by their logs, and its standard error.
class WeightedMean {
 public:
  WeightedMean() = default;
  /// Of so many estimates, from their sum and the sum of their squares.
  WeightedMean(std::int64_t count, double sum, double squares)
      : count_(count), log_unit_(0), sum_(sum), squares_(squares) {}

  /// One mean takes either values or logs.
  void add(double value) {
    ++count_;
    log_unit_ = 0;
    sum_ += value;
    squares_ += value * value;
  }
  void add_log(double log_value) {
    ++count_;
    if (log_value == -infinity) return;
    if (log_value > log_unit_) {
      const double factor = std::exp(log_unit_ - log_value);
      sum_ *= factor;
      squares_ *= factor * factor;
      log_unit_ = log_value;
    }
    const double value = std::exp(log_value - log_unit_);
    sum_ += value;
    squares_ += value * value;
  }
  void add_zeros(std::int64_t zeros) { count_ += zeros; }

  std::int64_t count() const { return count_; }
  double log_sum() const { return log_unit_ + std::log(sum_); }
  double log_mean() const { return log_unit_ + std::log(sum_ / static_cast<double>(count_)); }
  /// The standard error over the mean; infinite if nothing has been hit.
  double relative_error() const {
    if (!(sum_ > 0) || count_ < 2) return infinity;
    const auto n = static_cast<double>(count_);
    return std::sqrt(std::max(n * (squares_ / sum_) / sum_ - 1, 0.0) / (n - 1));
  }

 private:
  std::int64_t count_ = 0;
  double log_unit_ = -infinity, sum_ = 0, squares_ = 0;
};

}  // namespace saddlerank::detail::numeric
