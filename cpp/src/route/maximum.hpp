#pragma once

#include <optional>
#include <string_view>

#include "saddlerank/cutpoint.hpp"
#include "tail/sampling/maximum/sampler.hpp"

namespace saddlerank::detail {

/// The p-value of a maximum.
struct PeakTail {
  double log_p = 0;
  std::string_view method = "exact";
  std::optional<double> relative_error = {};
  std::optional<std::int64_t> resamples = {};
  bool imprecise = false;  ///< The draws ran out before the error asked for was reached.

  static PeakTail of(const TailSums& sums, bool tilted, double log_scale);
};

/// How hard the default tries.
struct PeakEffort {
  double most_counting;      ///< Steps of work.
  std::size_t fewest_draws;  ///< Plain ones, however large p is.
};

/// Refuses a method that does not apply, and faults in its options.
void check_peak_method(const CutpointOptions& options);

/// The counted p-value, if that takes no more work than this.
std::optional<PeakTail> counted_peak_tail(const Cuts& cuts, double height, bool mid_p, double work);

/// By the options' method.
PeakTail peak_tail(const Cuts& cuts, double height, const CutpointOptions& options,
                   const PeakEffort& effort);

}  // namespace saddlerank::detail
