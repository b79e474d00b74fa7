#pragma once

#include "layers.hpp"

namespace saddlerank::detail::tail {

/// The mean and variance of the doses of a changing set of subjects.
struct DoseSums {
  double count = 0, sum = 0, squares = 0;

  void change(double dose, double subjects) {
    count += subjects;
    sum += subjects * dose;
    squares += subjects * dose * dose;
  }
  /// What is left when the given share of each of `leaving` has gone.
  DoseSums without(const DoseSums& leaving, double share) const {
    return {count - share * leaving.count, sum - share * leaving.sum,
            squares - share * leaving.squares};
  }
  /// Exactly 0 when all the doses are equal.
  double variance() const {
    const double spread = count * squares - sum * sum;
    return spread > 1e-13 * count * squares ? spread / (count * count) : 0.0;
  }
};

}  // namespace saddlerank::detail::tail
