#pragma once

#include <functional>
#include <vector>

#include "null/law.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail {

/// Draws the statistic under random permutations. Threads can share it.
class PermutationSampler {
 public:
  explicit PermutationSampler(const PermutationLaw& law);

  /// Roughly the number of subjects that one draw touches.
  std::size_t cost() const { return cost_; }
  std::vector<double> draw(Random& random, std::size_t count) const;

 private:
  /// Each adds one stratum's part to every sum.
  std::vector<std::function<void(std::span<double>, Random&)>> strata_;
  std::size_t cost_ = 0;
};

}  // namespace saddlerank::detail
