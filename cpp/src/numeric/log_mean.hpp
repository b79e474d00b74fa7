#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

/// The mean of independent estimates that are given by their logs, and its standard error.
class LogMean {
 public:
  void add(double log_value) {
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
  double log_mean() const { return log_sum() - std::log(static_cast<double>(count_)); }
  /// The standard error over the mean. It is 1 if a single value is all there is.
  double relative_error() const {
    if (sum_ == 0 || count_ < 2) return 1;
    const auto n = static_cast<double>(count_);
    return std::sqrt(std::max(n * squares_ / square(sum_) - 1, 0.0) / (n - 1));
  }

 private:
  std::int64_t count_ = 0;
  double log_unit_ = -infinity, sum_ = 0, squares_ = 0;
};

}  // namespace saddlerank::detail::numeric
