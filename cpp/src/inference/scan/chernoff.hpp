#pragma once

#include <array>
#include <span>
#include <vector>

#include "score/scores.hpp"

namespace saddlerank::detail::inference {

/// Chernoff's bound on a sum of doses times scores, were each score drawn afresh from its stratum.
class ChernoffBound {
 public:
  explicit ChernoffBound(const ScoredCohort& pooled);

  /// So many subjects of a stratum have this dose, which is centred within the stratum.
  struct Term {
    std::size_t stratum;
    double dose, count;
  };
  /// The z for which the bound on the tail beyond `sum` is exp(-z^2 / 2). The search starts from
  /// the tilt that suits a normal law of the given variance.
  double root_rate(std::span<const Term> terms, double sum, double variance) const;

 private:
  // With the two constants of the source, tilts reach 600 over the scores' deviation.
  static constexpr std::size_t nodes = 80;
  using Table = std::array<double, nodes>;

  double cgf(std::size_t stratum, double tilt) const;

  Table tilts_{};
  std::vector<std::array<Table, 2>> cgf_;  ///< Of each stratum, at minus and plus the tilts.
};

}  // namespace saddlerank::detail::inference
