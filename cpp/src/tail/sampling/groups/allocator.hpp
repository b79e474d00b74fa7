#pragma once

#include "law/groups/group_law.hpp"
#include "numeric/kernels.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail::tail {

/// Draws permutations under tilts exp(t'T), a batch at a time, with exact likelihood ratios. The
/// tilt is applied to bins of like scores, which costs efficiency but no accuracy.
class Allocator {
 public:
  static constexpr std::size_t batch = widest_lanes;
  using Tilts = std::span<const std::vector<double>>;  ///< At most `batch`, each by group.

  /// A stratum's scores in the order of allocating. The fields are those of StratumAllocation.
  struct Bins {
    std::vector<double> score, mean, count, potential;

    double last_score = 0;
  };

  /// Unless it `draws`, it only makes bins, and keeps nothing for each subject.
  Allocator(const GroupLaw& law, Random& random, bool draws);

  /// Makes bins fine enough for tilts with t'Vt = radius^2, and gives each the mean of its
  /// potentials under some typical tilts.
  void prepare(double radius, Tilts typical);
  void allocate(Tilts tilts);

  /// Of the last allocations.
  std::span<const double> totals(std::size_t lane);

  /// The log of an unbiased estimate of E exp(t'T): exp(t'T) times the likelihood ratio.
  double log_weight(std::size_t lane) const;

  const std::vector<Bins>& bins() const { return bins_; }
  /// Roughly the nanoseconds of one allocation.
  double cost() const { return cost_; }

 private:
  void load(Tilts tilts);
  void run(std::size_t stratum, double* totals, double* fitted, double tolerance);

  const GroupLaw& law_;
  bool draws_;
  std::vector<Bins> bins_;
  std::vector<double> tilt_, totals_, work_, one_allocation_;

  std::array<double, batch> log_ratio_{};
  std::array<std::uint64_t, 4 * batch> random_{};
  double cost_ = 0;
};

}  // namespace saddlerank::detail::tail
