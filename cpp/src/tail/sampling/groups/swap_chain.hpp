#pragma once

#include "law/groups/group_law.hpp"

namespace saddlerank::detail::tail {

/// A permutation: the group of each subject, stratum after stratum in order of score.
using Labels = std::vector<std::uint8_t>;

/// Metropolis steps that swap two subjects' labels, and leave the permutation law tilted by
/// exp(radial_tilt sqrt(Q)) as it is. A step takes time in proportion to the groups, not the
/// subjects.
class SwapChain {
 public:
  SwapChain(const GroupLaw& law, double tie_share, Random& random);

  /// Returns the mean over the steps of exp(radial_tilt (observed root - root)), or of 0 where Q
  /// falls short of the observed value.
  double walk(Labels& labels, std::size_t steps, double radial_tilt);

  /// Roughly the nanoseconds of a walk.
  double cost(std::size_t steps) const;

 private:
  struct Subject {
    double score;
    std::uint32_t first, subjects;  ///< Of its stratum.
  };

  /// Sets `gradient_` to V^- T and returns Q.
  double start(const Labels& labels);

  const GroupLaw& law_;
  double tie_share_;
  Random& random_;
  std::vector<Subject> subjects_;
  std::vector<double> precision_;  ///< V^-
  std::vector<double> totals_, gradient_;
};

}  // namespace saddlerank::detail::tail
