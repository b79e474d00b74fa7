#pragma once

#include "inference/scan/marker_reader.hpp"
#include "saddlerank/options.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// Westfall and Young's single-step adjustment: the outcome is permuted within strata, and each
/// marker is compared with the most extreme of all markers in each permutation.
///
/// The raw z of rare markers would dominate that maximum, so each z is first made nearly normal by
/// the scores' large-deviation rate, at the sample size that matches the marker's skewness. The
/// same is done to the observed values, so its inaccuracy costs only power, never validity.
class FamilyWise {
 public:
  /// Keeps a reference to the pooled cohort.
  FamilyWise(const ScoredCohort& pooled, const Resampling& options, Alternative alternative);

  /// Appends to `observed`, and updates `maxima`.
  void add(const MarkerReader& reader, int workers);

  std::vector<double> observed;  ///< Of each marker; minus infinity if it cannot vary.
  std::vector<double> maxima;    ///< Of each permutation.

 private:
  struct Marker {
    int common;
    std::array<double, 4> dose;  ///< Of each code, from the commonest. Missing is the mean.
    double scale;                ///< Turns a sum of scores into an argument of the rate.
    double skewness;             ///< Of the doses, over the root of their number.
  };

  void tabulate_rate();
  Marker describe(const MarkerBits& bits) const;
  double extremity(const Marker& marker, double sum) const;
  void permute(std::size_t first, std::span<double> batch_maxima, std::span<const MarkerTile> tiles,
               std::span<const Marker> markers) const;

  const ScoredCohort& pooled_;
  std::uint64_t seed_;
  Alternative alternative_;
  std::vector<double> stratum_variance_;
  /// sqrt(2 rate) of the standardised scores below and above their mean, on even grids.
  std::vector<double> root_rate_[2];
  double cells_per_unit_[2] = {1, 1};
};

/// (1 + the maxima that are at least as large) / (1 + permutations), and at least the marker's p.
std::vector<double> family_wise_pvalues(std::span<const double> pvalues,
                                        std::span<const double> observed,
                                        std::vector<double> maxima);

}  // namespace saddlerank::detail
