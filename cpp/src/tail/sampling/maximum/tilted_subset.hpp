#pragma once

#include <span>
#include <vector>

#include "law/tilted_term.hpp"
#include "layers.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail::tail {

/// `Random::shuffle`, at two places for each random word.
void shuffle_scores(Random& random, std::span<double> scores, std::size_t count);

/// Subsets of m of n scores, each with a probability proportional to exp(theta S), S being its sum.
/// That is the law of independent choices with log odds alpha + theta a_i, given that m are chosen,
/// whatever alpha is. Here alpha makes m the likely number.
class TiltedSubset {
 public:
  /// The scores are rising and must outlive the tilt, and 0 < m < n.
  void tilt(std::span<const double> scores, std::size_t m, double theta);

  /// Of S, over equally likely subsets. The variance is only approximate.
  TiltedTerm moments() const;

  /// Writes the scores: a subset from this law first, then the others, both in random order.
  void draw(Random& random, std::span<double> permuted, std::vector<double>& scratch) const;

 private:
  double log_binomial(double trials, double successes) const;

  std::span<const double> scores_;
  std::size_t m_ = 0;
  double theta_ = 0;
  double log_normaliser_ = 0;  ///< The sum of log(1 + exp(alpha + theta a_i)), less alpha m.
  double count_variance_ = 0, sum_variance_ = 0;
  std::vector<double> chance_;  ///< Of each independent choice.
  /// A choice is the same as this: with probability `untilted_[i]` toss a coin of chance m / n, and
  /// otherwise take the score if `chance_[i]` is above m / n.
  std::vector<std::uint32_t> untilted_;  ///< In units of 2^-32.
  std::size_t favoured_ = 0;             ///< The number of such scores. They lie at one end.
  double log_share_ = 0, log_rest_ = 0;  ///< Of m / n and 1 - m / n.
  double log_likeliest_ = 0;             ///< Bounds the chance of any one number of heads.
  std::vector<double> ones_;
};

}  // namespace saddlerank::detail::tail
