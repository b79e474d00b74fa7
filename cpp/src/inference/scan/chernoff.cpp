#include "inference/scan/chernoff.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

// Below the first tilt, over the scores' deviation, their cumulant generating function is taken to
// be quadratic. Chords between tilts in the second ratio overstate it by about 0.5%.
constexpr double first_chord_tilt = 0.01, chord_ratio = 1.15;
// Steps in this ratio miss the largest rate by about 0.25%, and so many span a factor of 300.
constexpr double climb_ratio = 1.1;
constexpr int most_climbs = 60;

}  // namespace

ChernoffBound::ChernoffBound(const ScoredCohort& pooled) : cgf_(pooled.cohort.strata()) {
  const std::span<const double> all = pooled.scores;
  const double deviation = std::sqrt(inner(all, all) / static_cast<double>(all.size()));
  if (!(deviation > 0)) return;
  for (std::size_t j = 0; j < nodes; ++j) {
    tilts_[j] = first_chord_tilt * std::pow(chord_ratio, static_cast<double>(j)) / deviation;
  }
  const std::vector<std::size_t>& starts = pooled.cohort.stratum_start;
  for (std::size_t s = 0; s < cgf_.size(); ++s) {
    const auto scores = all.subspan(starts[s], starts[s + 1] - starts[s]);
    const auto [lowest, highest] = std::ranges::minmax(scores);
    for (const int side : {0, 1}) {
      const double end = side == 1 ? highest : lowest;
      for (std::size_t j = 0; j < nodes; ++j) {
        checkpoint();
        const double tilt = side == 1 ? tilts_[j] : -tilts_[j];
        double sum = 0;
        for (const double score : scores) sum += std::exp(tilt * (score - end));
        cgf_[s][side][j] = tilt * end + std::log(sum / static_cast<double>(scores.size()));
      }
    }
  }
}

double ChernoffBound::cgf(std::size_t stratum, double tilt) const {
  const Table& values = cgf_[stratum][tilt > 0];
  const double size = std::abs(tilt);
  if (size < tilts_[0]) return values[0] * square(size / tilts_[0]);
  const auto j = static_cast<std::size_t>(std::upper_bound(tilts_.begin(), tilts_.end() - 1, size) -
                                          tilts_.begin());
  return std::lerp(values[j - 1], values[j], (size - tilts_[j - 1]) / (tilts_[j] - tilts_[j - 1]));
}

double ChernoffBound::root_rate(std::span<const Term> terms, double sum, double variance) const {
  const auto rate = [&](double tilt) {
    double value = tilt * sum;
    for (const Term& term : terms) value -= term.count * cgf(term.stratum, tilt * term.dose);
    return value;
  };
  // The rate is concave in the tilt.
  double tilt = sum / variance, best = rate(tilt);
  for (const double ratio : {climb_ratio, 1 / climb_ratio}) {
    for (int step = 0; step < most_climbs; ++step) {
      const double next = rate(tilt * ratio);
      if (!(next > best)) break;
      best = next;
      tilt *= ratio;
    }
  }
  return std::sqrt(2 * std::max(best, 0.0));
}

}  // namespace saddlerank::detail::inference
