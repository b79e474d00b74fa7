#pragma once

#include <cstdint>
#include <vector>

#include "score/scores.hpp"

namespace saddlerank::detail::inference {

/// One account of the null distribution, on the grid of a NullPicture.
struct NullCurve {
  std::vector<double> density;  ///< Averaged between neighbouring points, so one fewer.
  std::vector<double> tail;     ///< The smaller mid-p at each point.
  double pvalue = 1.0;          ///< The mid-p of the observed value, away from the mean.
};

/// What it takes to draw the permutation distribution and its approximations, in the user's units.
struct NullPicture {
  double observed = 0.0;
  bool complete = false;  ///< Whether the permutations are all there are, or random ones.
  std::size_t permutations = 0;
  std::vector<double> edges, histogram;  ///< The permutations' density in bins.
  std::vector<double> grid;
  /// The normal curve has the usual test's variance. The permutations have no `density`.
  NullCurve permutation, saddlepoint, normal;
};

/// Enumerates up to two million permutations, or `resamples` if that is more; otherwise it draws.
NullPicture picture_null(const ScoredCohort& scored, std::int64_t resamples, std::uint64_t seed);

}  // namespace saddlerank::detail::inference
