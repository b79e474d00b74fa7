#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace saddlerank {

/// The most subjects that one call accepts, with counts added up.
inline constexpr std::size_t max_subjects = 50'000'000;
/// The most groups for any method but Normal, and the most dose levels for any but Normal and
/// MonteCarlo.
inline constexpr std::size_t max_levels = 64;
/// The most groups for Normal, whose work at each event time grows with their square.
inline constexpr std::size_t max_groups = 1000;

/// A view of right-censored survival data, one element a row. Optional columns may be empty.
struct Sample {
  std::span<const double> time;
  std::span<const int> event;           ///< 1 for an event, 0 for a censored time.
  std::span<const int> strata = {};     ///< Any codes. Scores and permutations stay within them.
  std::span<const double> counts = {};  ///< The whole number of subjects that each row stands for.
  std::span<const double> entry = {};   ///< At risk on (entry, time]. Few methods take it.
  std::optional<double> cutoff = {};    ///< Times beyond it are censored at it.
  bool allow_negative = false;          ///< Negative times are usually slips or codes.
};

}  // namespace saddlerank
