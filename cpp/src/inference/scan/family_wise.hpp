#pragma once

#include <optional>

#include "inference/scan/chernoff.hpp"
#include "inference/scan/marker_reader.hpp"
#include "saddlerank/scan.hpp"
#include "score/scores.hpp"

namespace saddlerank::detail::inference {

/// Westfall and Young's single-step adjustment: the outcome is permuted within strata, and each
/// marker is compared with the most extreme of all markers in each permutation.
///
/// The raw z of rare markers would dominate that maximum, so each z is first made nearly normal by
/// the scores' large-deviation rate, at the sample size that matches the marker's skewness. That
/// overstates a few carriers who differ in dose or lie in one stratum, so it is capped by the
/// marker's own Chernoff bound. The same is done to the observed values, so its inaccuracy costs
/// only power, never validity.
class FamilyWise {
 public:
  /// Keeps a reference to the pooled cohort.
  FamilyWise(const ScoredCohort& pooled, const Resampling& options, Alternative alternative);

  /// Appends to `observed`, and updates `maxima`. Markers that were not tested are no part of the
  /// family.
  void add(const MarkerReader& reader, std::span<const MarkerTest> tests, int workers);

  std::vector<double> observed;  ///< Of each marker; minus infinity if it cannot vary.
  std::vector<double> maxima;    ///< Of each permutation.

 private:
  struct Member {
    int common = 0;       ///< The code whose subjects add nothing.
    double mean = 0;      ///< Which a missing value counts as.
    double scale = 0;     ///< Turns a sum of scores into an argument of the rate.
    double skewness = 0;  ///< Of the doses, over the root of their number.

    /// Calls visit(subject, dose), in order, for each subject whose dose may not be 0.
    template <class Visit>
    void for_each_dose(const Marker& marker, Visit&& visit) const;
  };

  void tabulate_rate();
  Member describe(const Marker& marker, double mean) const;
  /// The larger of `floor` and the marker's extremity, which saves most of the work of the cap.
  double extremity(const Member& member, const Marker& marker, double sum, double floor) const;
  double cap(const Member& member, const Marker& marker, double sum) const;
  void permute(std::size_t first, std::span<double> batch_maxima, std::span<const MarkerTile> tiles,
               std::span<const Member> members) const;

  const ScoredCohort& pooled_;
  std::uint64_t seed_;
  Alternative alternative_;
  std::vector<double> stratum_variance_;
  /// sqrt(2 rate) of the standardised scores below and above their mean, on even grids.
  std::vector<double> root_rate_[2];
  double cells_per_unit_[2] = {1, 1};
  std::optional<ChernoffBound> chernoff_;
};

/// (1 + the maxima that are at least as large) / (1 + permutations), and at least the marker's p.
std::vector<double> family_wise_pvalues(std::span<const double> pvalues,
                                        std::span<const double> observed,
                                        std::vector<double> maxima);

}  // namespace saddlerank::detail::inference
