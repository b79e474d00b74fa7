#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail::tail {

/// A block, subject by subject: every score, and the doses that are not 0, level after level.
struct SubjectList {
  std::vector<double> scores, doses;

  SubjectList(const PermutationLaw& law, const PermutationLaw::Block& block) {
    for (std::size_t c = 0; c < block.classes; ++c) {
      scores.resize(scores.size() + static_cast<std::size_t>(law.counts(block)[c]),
                    law.scores(block)[c]);
    }
    for (std::size_t l = 0; l < block.levels; ++l) {
      if (law.doses(block)[l] == 0) continue;
      doses.resize(doses.size() + static_cast<std::size_t>(law.sizes(block)[l]),
                   law.doses(block)[l]);
    }
  }
};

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

/// The statistic under every assignment of the labels. The caller sees that they are few.
std::vector<double> every_relabelling(const PermutationLaw& law);

/// The statistic under `count` random assignments.
std::vector<double> random_relabellings(const PermutationLaw& law, std::size_t count,
                                        std::uint64_t seed);

}  // namespace saddlerank::detail::tail
