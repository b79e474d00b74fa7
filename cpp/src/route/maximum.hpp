#pragma once

#include "saddlerank/cutpoint.hpp"
#include "tail/sampling/maximum/sampler.hpp"

namespace saddlerank::detail::route {

/// How hard the default tries.
struct PeakEffort {
  double most_counting;      ///< Steps of work.
  std::size_t fewest_draws;  ///< Plain ones, however large p is.
};

/// By the options' method.
PeakTail peak_tail(const Cuts& cuts, double height, const CutpointOptions& options,
                   const PeakEffort& effort);

}  // namespace saddlerank::detail::route
