#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace saddlerank::detail::numeric {

/// The sum of the first k of some values, each of which counts a whole number of times.
class RunningSums {
 public:
  RunningSums(std::span<const double> values, std::span<const double> counts) {
    // A table is quicker than a search, where it is not much longer than the values.
    const bool tabled =
        std::reduce(counts.begin(), counts.end()) <= 4096 + 16 * static_cast<double>(values.size());
    for (std::size_t c = 0; c < values.size(); ++c) {
      const auto count = static_cast<std::size_t>(counts[c]);
      const double start = sums_.back();
      if (!tabled) runs_.push_back({size_, values[c]});
      for (std::size_t k = tabled ? 1 : count; k <= count; ++k)
        sums_.push_back(start + static_cast<double>(k) * values[c]);
      size_ += count;
    }
  }

  std::size_t size() const { return size_; }
  double operator[](std::size_t k) const {
    if (runs_.empty()) return sums_[k];
    const auto run = std::ranges::upper_bound(runs_, k, {}, &Run::first) - 1;
    return sums_[run - runs_.begin()] + static_cast<double>(k - run->first) * run->value;
  }

 private:
  struct Run {
    std::size_t first;
    double value;
  };

  std::vector<double> sums_{0.0};
  std::vector<Run> runs_;
  std::size_t size_ = 0;
};

}  // namespace saddlerank::detail::numeric
