#pragma once

#include "tail/sampling/groups/allocator.hpp"

// Tilts t on the sphere t'Vt = radius^2, drawn roughly in proportion to E exp(t'T).

namespace saddlerank::detail::tail {

class Directions {
 public:
  Directions() = default;
  Directions(const Directions&) = delete;
  Directions& operator=(const Directions&) = delete;
  virtual ~Directions() = default;

  /// Writes a tilt and returns the log of its weight: the uniform density over the actual one.
  /// Minus infinity is a draw of weight 0, which must still be counted.
  virtual double draw(Random& random, std::span<double> tilt) const = 0;
};

/// For a few groups: a mixture of spherical Cauchy laws, whose heavy tails guard against a gap.
class ClusteredDirections final : public Directions {
 public:
  /// `centres` are unit vectors of whitened totals, one after another. Without any it is uniform.
  ClusteredDirections(const GroupLaw& law, double radius, std::span<const double> centres);
  double draw(Random& random, std::span<double> tilt) const override;

  static constexpr std::size_t most_dimensions = 5;

 private:
  const GroupLaw& law_;
  double radius_, concentration_;
  std::size_t count_;
  std::vector<double> centres_;  ///< Coordinate after coordinate.
  mutable std::vector<double> cosines_;
};

/// For any number of groups. Whatever potential u_i each subject is given, log E exp(t'T) is at
/// most a constant plus the sum over groups of n_g log sum_i exp(t_g a_i - u_i), to first order. So
/// the coordinates y_g = spread_g t_g are drawn independently from this bound, given their sum of
/// squares. It has no gap in which a far-off mode could hide.
class ProductDirections final : public Directions {
 public:
  /// `slope` is that of log E exp(t'T) along the radius; `typical` tilts show the length of y.
  ProductDirections(const GroupLaw& law, const Allocator& allocator, double radius, double slope,
                    Allocator::Tilts typical, Random& random);
  double draw(Random& random, std::span<double> tilt) const override;

 private:
  void tabulate_bounds(const Allocator& allocator, double flattening);
  void convolve();
  /// Draws y and returns the log of its density.
  double draw_coordinates(Random& random, std::span<double> y) const;
  /// Takes out of y the shift of each part's tilts, which changes no permutation's weight, and
  /// returns the sum of the squares of the shifts.
  double remove_shifts(std::span<double> y) const;

  const GroupLaw& law_;
  double radius_, length_, cell_width_;
  std::size_t cells_;
  std::vector<std::size_t> varying_;   ///< The groups whose totals can vary.
  std::vector<double> log_bound_;      ///< By varying group and cell.
  std::vector<std::size_t> spending_;  ///< Each cell's y^2, in whole steps of the budget.
  /// By varying group, budget left and cell: the chance of that cell and those before it.
  std::vector<double> running_;
  std::vector<double> running_budget_, log_budget_factor_;
  double shift_deviation_ = 1, kept_deviation_ = 1, log_constant_ = 0;
};

/// log E exp(x u_1), for u uniform on the unit sphere.
double log_sphere_mean(double x, std::size_t dimensions);

}  // namespace saddlerank::detail::tail
