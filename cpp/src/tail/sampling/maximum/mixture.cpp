#include "tail/sampling/maximum/mixture.hpp"

#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// None of these can bias the estimate, only make it less precise for its cost.
// A tilt also serves a cut whose sum differs from its own by a variance of v, at the price of a
// factor near exp(theta^2 v). Neighbouring tilts are this far apart in theta^2 v.
constexpr double tilt_spacing = 1;
// A mean that misses its target by this many sd costs 4% more draws.
constexpr double missed_sds = 0.2;

constexpr std::size_t tilts_per_task = 16;

/// At each cut, how many standard deviations the sum can lie out on one side.
std::vector<double> furthest_heights(const Cuts& cuts, double side) {
  const CutScores& scores = *cuts.scores;
  std::vector<double> heights(cuts.size());
  double furthest = 0;
  for (std::uint32_t c = 0, rank = 0; c < cuts.size(); ++c) {
    for (; rank < cuts.below[c]; ++rank) {
      const std::size_t slot = cuts.slot[rank], s = scores.stratum[slot];
      const std::size_t mirrored = scores.start[s] + scores.start[s + 1] - 1 - slot;
      furthest += side > 0 ? scores.value[mirrored] : -scores.value[slot];
    }
    heights[c] = furthest * cuts.scale[c];
  }
  return heights;
}

/// The cuts that can reach the height on one side, thinned to the spacing.
void add_candidates(const Cuts& cuts, double height, double side, std::vector<CutTilt>& tilts) {
  const CutScores& scores = *cuts.scores;
  const std::vector<double> furthest = furthest_heights(cuts, side);
  std::vector<double> clock(cuts.size());  // The summed variances of the scores below each cut.
  std::vector<std::uint32_t> reachable;
  double variances = 0;
  for (std::uint32_t c = 0, rank = 0; c < cuts.size(); ++c) {
    for (; rank < cuts.below[c]; ++rank) {
      const std::size_t s = scores.stratum[cuts.slot[rank]];
      variances += scores.spread[s] * static_cast<double>(scores.size_of(s));
    }
    clock[c] = variances;
    if (furthest[c] >= height) reachable.push_back(c);
  }
  double last = -infinity;
  for (std::size_t i = 0; i < reachable.size(); ++i) {
    const std::uint32_t c = reachable[i];
    if (i > 0 && i + 1 < reachable.size() &&
        square(height * cuts.scale[c]) * (clock[reachable[i + 1]] - last) <= tilt_spacing) {
      continue;
    }
    tilts.push_back({c, side * std::max(height, 0.0) / cuts.scale[c]});
    last = clock[c];
  }
}

/// Newton's method with secants, on the mean's rise with |theta| from the given start.
void aim(TiltedCut& law, CutTilt& tilt, double start) {
  const double side = tilt.target < 0 ? -1 : 1;
  double last_size = 0, last_mean = 0;
  bracketed_newton(start, 0, infinity, 100, [&](double size) -> std::optional<Probe> {
    tilt.theta = side * size;
    law.tilt(tilt.cut, tilt.theta);
    const TiltedTerm moments = law.moments();
    tilt.log_bound = moments.log_mass - tilt.theta * tilt.target;
    const double mean = side * moments.mean, gap = side * tilt.target - mean;
    const double secant = (mean - last_mean) / (size - last_size);
    if (size == 0 || square(gap) <= square(missed_sds) * std::min(moments.variance, secant))
      return std::nullopt;
    const double slope = last_size > 0 && secant > 0 ? secant : moments.variance;
    last_size = size;
    last_mean = mean;
    return Probe{gap > 0, std::min(size + gap / slope, 4 * size)};
  });
}

}  // namespace

TiltedCut::TiltedCut(const Cuts& cuts) : cuts_(cuts), below_(cuts.scores->strata()) {}

void TiltedCut::tilt(std::size_t cut, double theta) {
  const CutScores& scores = *cuts_.scores;
  subsets_.resize(scores.strata());
  std::ranges::fill(below_, 0);
  if (scores.strata() == 1) {
    below_[0] = cuts_.below[cut];
  } else {
    for (std::size_t r = 0; r < cuts_.below[cut]; ++r) ++below_[scores.stratum[cuts_.slot[r]]];
  }
  for (std::size_t s = 0; s < below_.size(); ++s) {
    if (below_[s] == scores.size_of(s) || scores.spread[s] == 0) below_[s] = 0;
    if (below_[s] > 0) subsets_[s].tilt(scores.of(s), below_[s], theta);
  }
}

TiltedTerm TiltedCut::moments() const {
  TiltedTerm total;
  for (std::size_t s = 0; s < below_.size(); ++s) {
    if (below_[s] > 0) total += subsets_[s].moments();
  }
  return total;
}

void TiltedCut::draw(Random& random, std::span<double> permuted) {
  const CutScores& scores = *cuts_.scores;
  for (std::size_t s = 0; s < below_.size(); ++s) {
    const std::span<double> own = permuted.subspan(scores.start[s], scores.size_of(s));
    if (below_[s] > 0) {
      subsets_[s].draw(random, own, scratch_);
    } else {
      std::ranges::copy(scores.of(s), own.begin());
      shuffle_scores(random, own, own.size() - 1);
    }
  }
}

double highest_peak(const Cuts& cuts) {
  const double other_side = cuts.scores->two_sided ? -1 : 1;
  return std::max(std::ranges::max(furthest_heights(cuts, 1)),
                  std::ranges::max(furthest_heights(cuts, other_side)));
}

std::vector<CutTilt> tilts_towards(const Cuts& cuts, double height, int workers) {
  std::vector<CutTilt> tilts;
  add_candidates(cuts, height, 1, tilts);
  if (cuts.scores->two_sided) add_candidates(cuts, height, -1, tilts);

  const std::size_t tasks = (tilts.size() + tilts_per_task - 1) / tilts_per_task;
  parallel_for(tasks, workers, [&](std::size_t task, std::size_t) {
    TiltedCut law(cuts);
    double correction = 1;  // The neighbour's theta over that of the normal approximation.
    const std::size_t end = std::min((task + 1) * tilts_per_task, tilts.size());
    for (std::size_t i = task * tilts_per_task; i < end; ++i) {
      checkpoint();
      const double normal = std::abs(tilts[i].target) * square(cuts.scale[tilts[i].cut]);
      aim(law, tilts[i], correction * normal);
      if (normal > 0) correction = std::clamp(std::abs(tilts[i].theta) / normal, 0.05, 20.0);
    }
  });
  return tilts;
}

}  // namespace saddlerank::detail::tail
