#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "layers.hpp"

namespace saddlerank::detail::law {

/// Draws from the tails of Kaplan-Meier estimates, each in constant time and without a branch.
///
/// The jumps of an estimate from n subjects are at least 1 / n. A table of more than n equal
/// slices of (0, 1] therefore has at most one jump in each, and inverting is one comparison.
class Imputations {
 public:
  /// A subject as one estimate sees it.
  struct Observation {
    double time;
    std::uint32_t value;  ///< What a draw of this time returns.
    bool complete;        ///< False if it is censored.
  };
  /// What lies strictly beyond one observed time.
  struct Beyond {
    double scale;       ///< From 32 random bits to a place among the slices.
    std::size_t table;  ///< The first slice.
  };

  /// Estimates one distribution from subjects in time order, and returns the tail beyond each.
  /// The mass that the estimate leaves after its last time goes to `remainder`.
  std::vector<Beyond> add(std::span<const Observation> subjects, std::uint32_t remainder);

  std::uint32_t draw(const Beyond& tail, std::uint32_t bits) const {
    const double place = tail.scale * (bits + 0.5);
    const Slice& slice = slices_[tail.table + static_cast<std::uint32_t>(place)];
    return slice.value[place > slice.jump];
  }

 private:
  struct Slice {
    double jump;
    std::uint32_t value[2];  ///< Up to the jump, and above it.
  };

  std::vector<Slice> slices_;
};

}  // namespace saddlerank::detail::law
