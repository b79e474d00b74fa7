#pragma once

#include "saddlerank/method.hpp"
#include "saddlerank/weight.hpp"

namespace saddlerank {

/// Survival with the treatment, or with rising dose. Longer survival is the lower tail.
enum class Alternative { two_sided, longer, shorter };

/// How tied event times are scored.
enum class Ties {
  grouped,         ///< One risk set for all of them, as in the papers and survdiff.
  average_scores,  ///< The mean of the scores that they would get one after another.
  hothorn_lausen,  ///< Of all who share a time, only one counts as at risk.
  /// They come one after another, as in the examples of Abd-Elfattah and Butler's two-sample paper.
  /// Events of different groups have no order to prefer, so such a tie shares its mean score.
  successive,
};

/// How two tails make one p-value.
enum class TwoSided {
  doubled,   ///< Twice the smaller tail, at most 1. This agrees with the interval.
  distance,  ///< The probability of lying at least as far from the mean.
};

struct TestOptions {
  Weight weight = {};
  Alternative alternative = Alternative::two_sided;
  Method method = Auto{};
  bool mid_p = true;  ///< Count only half of the probability of the observed value.
  Ties ties = Ties::grouped;
  TwoSided two_sided = TwoSided::doubled;
  bool check_follow_up = true;  ///< Warn when the result rests on equal follow-up, and it differs.
};

}  // namespace saddlerank
