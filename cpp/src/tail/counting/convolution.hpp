#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tail/budget.hpp"

// Two ways to add up independent whole-valued variables: a network of the distinct partial sums,
// and a dense grid of rounded ones.

namespace saddlerank::detail::tail {

struct PointMass {
  std::int64_t value;
  double mass;
};

/// A distribution, with its values rising.
using PointMasses = std::vector<PointMass>;

/// One stage of the network: the law of a + b, with equal sums merged. Sums below `least_value`,
/// or with less than `least_mass`, are left out.
PointMasses add_independent(std::span<const PointMass> a, std::span<const PointMass> b,
                            std::int64_t least_value, double least_mass);

/// The memory that `add_independent` needs for each sum that it returns.
inline constexpr double bytes_per_point_mass = 3 * sizeof(PointMass);

/// The upper tail of a sum S of independent terms, none of them positive, under an exponential tilt
/// that centres S on the threshold. Masses then stay within the doubles at any depth of the tail.
struct TiltedTail {
  std::vector<PointMasses> terms;  ///< Tilted, narrowest first.
  double tilt = 0;
  double deviation = 0;  ///< The standard deviation of S under the tilt.
  /// S equals the threshold from `reaches` to `exceeds`, which lie strictly between its values.
  double reaches = 0, exceeds = 0;

  /// The tilted mean of exp(-tilt (S - reaches)) over S > exceeds, and over S > reaches. Where
  /// `bounded`, the first is too low and the second too high.
  struct Sums {
    double strict = 0, inclusive = 0;
    bool bounded = false;
  };

  /// By two networks that meet in the middle. Empty as soon as the budget is seen to be too small.
  std::optional<Sums> by_network(const Budget& budget) const;

  /// Values are rounded to multiples of `step`, and a tilted mass of `slack` may go uncounted.
  /// A step of 1 is exact.
  struct Grid {
    std::int64_t step = 1;
    double slack = 0;
  };
  /// The coarsest grid on which the sum of the rounding errors stays in an interval of this length.
  Grid grid_within(double length, double slack) const;
  Budget cost(const Grid& grid) const;
  Sums by_grid(const Grid& grid) const;
};

/// A tilted mass this small cannot change a digit of the tail.
inline constexpr double negligible_tilted_mass = 1e-40;

}  // namespace saddlerank::detail::tail
