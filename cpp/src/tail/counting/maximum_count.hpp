#pragma once

#include "law/maximum/cuts.hpp"

namespace saddlerank::detail::tail {

// The exact law of the maximally selected statistic of Lausen and Schumacher (1992), by a recursion
// over the subjects below the cut. It is chosen for up to about 20 untied subjects, and by "exact".

/// The distribution of the maximum, counted over how many of each distinct score lie below a cut.
/// Untied subjects make 2^n such states, where they have n! orders.
class CountedPeak {
 public:
  explicit CountedPeak(const CutScores& scores);

  /// The steps and the memory that `tail` takes.
  double work() const { return states_ * static_cast<double>(kinds_.size() + 1); }
  double bytes() const { return 16 * states_; }

  /// It is 0 if it lies below the range of a double.
  double tail(const Cuts& cuts, const Exceedance& exceeds) const;

 private:
  /// The subjects of one stratum who have the same score.
  struct Kind {
    double score;
    std::size_t size, stride;
  };

  std::vector<Kind> kinds_;
  std::vector<std::size_t> first_kind_;  ///< Of each stratum, and the end.
  double states_ = 1;
};

}  // namespace saddlerank::detail::tail
