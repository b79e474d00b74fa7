#include "tail/fourier/markers/secondary_peaks.hpp"

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "tail/fourier/markers/nodes.hpp"
#include "tail/lattice.hpp"

namespace saddlerank::detail::tail {
namespace {

// In radians per deviation of the scores. A secondary peak is about 1 wide, so a parabola through
// this grid finds its top; one beyond the grid's end at 64 moves a tail by under 1 / 64 of its
// height.
constexpr double peak_step = 0.125;
constexpr std::size_t peak_points = 512;
// With few events the function varies on the scale of an event's score, the root of E a^4 / E a^2,
// which is far above the deviation. At least this share of it takes the deviation's place.
constexpr double least_share_of_jump = 0.25;
// Doses are not all one step apart, and a tail sees the scores under a tilt, so only this share of
// the decay is counted on. From benchmarks/validation/validate_scan.py.
constexpr double trusted_decay = 0.7;
// The decay of one carrier is near this at random frequencies among a few hundred scores.
constexpr double most_decay = 3;
// A secondary peak below exp(-10) moves no tail by a hundredth of the error that is allowed.
constexpr double negligible_decay = 10;

/// The squared size of the characteristic function at 0, step, 2 step, ...
std::vector<double> squared_sizes(const Nodes& nodes, double subjects, double step,
                                  std::size_t points) {
  PhaseScan scan(nodes.value, nodes.count);
  std::vector<double> sizes{1.0};
  while (sizes.size() < points) sizes.push_back(square(scan.advance(step / two_pi) / subjects));
  return sizes;
}

}  // namespace

SecondaryPeaks::SecondaryPeaks(std::span<const StratumScores> strata) : strata_(strata.size()) {
  double subjects = 0, squares = 0, fourths = 0;
  for (const StratumScores& stratum : strata) {
    if (stratum.powers[2] > 0) subjects += stratum.powers[0];
    squares += stratum.powers[2];
    fourths += stratum.powers[4];
  }
  if (!(squares > 0)) return;
  const double variance = squares / subjects;
  const double squared_scale = std::max(variance, square(least_share_of_jump) * fourths / squares);
  const double step = peak_step / std::sqrt(squared_scale);
  std::vector<Nodes> nodes(strata.size());
  std::vector<double> mean(peak_points + 2);
  for (std::size_t s = 0; s < strata.size(); ++s) {
    if (!(strata[s].powers[2] > 0)) continue;
    checkpoint();
    const double n = strata[s].powers[0];
    nodes[s] = Nodes(strata[s].values, 1 / (step * peak_points));
    const std::vector<double> sizes = squared_sizes(nodes[s], n, step, mean.size());
    for (std::size_t m = 0; m < mean.size(); ++m) mean[m] += sizes[m] * n / subjects;
  }
  std::array<double, octaves> height{};
  for (std::size_t m = 2; m <= peak_points; ++m) {
    const double rise = mean[m] - mean[m - 1], fall = mean[m] - mean[m + 1];
    if (!(rise > 0 && fall >= 0)) continue;
    const double offset = (rise - fall) / (2 * (rise + fall));
    const double top = mean[m] + offset * (rise - fall) / 4;
    const std::size_t octave = std::max(std::ilogb(static_cast<double>(m - 1)) - 2, 0);
    // Of a lattice's equal secondary peaks the first matters most.
    if (top <= height[octave] + 1e-3 * variance / squared_scale) continue;
    height[octave] = top;
    frequency_[octave] = (static_cast<double>(m) + offset) * step;
  }
  for (std::size_t s = 0; s < strata.size(); ++s) {
    strata_[s].squares = strata[s].powers[2];
    for (std::size_t j = 0; j < octaves && nodes[s].size() > 0; ++j) {
      const double size = squared_sizes(nodes[s], strata[s].powers[0], frequency_[j], 2)[1];
      strata_[s].decay[j] = std::clamp(-std::log(size) / 2, 0.0, most_decay);
    }
  }
}

SecondaryPeaks::Peaks SecondaryPeaks::of(const MarkerLaw& law, const LawShape& shape) const {
  std::array<double, octaves> decay{};
  for (const MarkerLaw::Stratum& stratum : law.strata) {
    const Stratum& pooled = strata_[stratum.index];
    const double n = stratum.powers[0];
    double carriers = stratum.powers[2] * n / (n - 1);
    // The subjects who are missing may be those whose scores spread the modes.
    if (!stratum.scores->whole && pooled.squares > 0)
      carriers *= std::min(stratum.scores->powers[2] / pooled.squares, 1.0);
    for (std::size_t j = 0; j < octaves; ++j) decay[j] += carriers * pooled.decay[j];
  }
  Peaks peaks;
  for (std::size_t j = 0; j < octaves; ++j) {
    const double exponent = trusted_decay * decay[j] / square(shape.dose_step);
    if (frequency_[j] == 0 || exponent > negligible_decay) continue;
    peaks.frequency[j] = frequency_[j] / shape.dose_step;
    peaks.oscillation[j] = 2 * std::exp(-exponent) / (peaks.frequency[j] * shape.deviation);
  }
  return peaks;
}

double SecondaryPeaks::Peaks::error(double hazard, double beyond) const {
  double squares = 0;
  for (std::size_t j = 0; j < octaves; ++j)
    squares += frequency[j] > beyond ? square(oscillation[j]) : 0;
  return std::sqrt(squares) * hazard;
}

}  // namespace saddlerank::detail::tail
