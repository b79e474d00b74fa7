#pragma once

#include "law/markers/cumulants.hpp"

namespace saddlerank::detail::tail {

/// Where the characteristic function of a cohort's scores peaks again. With few events, ties or
/// tiny strata it does, and the law of a small group is then a row of modes that no cumulant shows.
class SecondaryPeaks {
 public:
  static constexpr std::size_t octaves = 7;

  /// The highest secondary peak of one marker's law in each octave of frequency.
  struct Peaks {
    std::array<double, octaves> frequency{};
    std::array<double, octaves> oscillation{};  ///< Of the distribution function, over the density.

    /// The relative error of a tail with this hazard that ignores those beyond a frequency.
    double error(double hazard, double beyond = 0) const;
  };

  explicit SecondaryPeaks(std::span<const StratumScores> strata);
  Peaks of(const MarkerLaw& law, const LawShape& shape) const;

 private:
  struct Stratum {
    std::array<double, octaves>
        decay{};  ///< -log |characteristic function| at each secondary peak.
    double squares = 0;
  };

  std::array<double, octaves> frequency_{};  ///< 0 for an octave without a secondary peak.
  std::vector<Stratum> strata_;
};

}  // namespace saddlerank::detail::tail
