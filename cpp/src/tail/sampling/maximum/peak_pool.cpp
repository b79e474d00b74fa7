#include "tail/sampling/maximum/peak_pool.hpp"

#include <array>
#include <bit>

#include "numeric/lanes.hpp"

namespace saddlerank::detail::tail {
namespace {

// Sums of a few thousand floats are right to this, in standard deviations.
constexpr double kept_tolerance = 1e-4;
// Draws that keep their scores come in rounds, each a sample of its own, after which a marker may
// stop reading. Tilted rounds are longer, since each prepares every tilt anew.
constexpr std::size_t plain_round = 256, tilted_round = 2048;
// With fewer, the standard error is itself too uncertain to stop on.
constexpr std::size_t fewest_read = 1024;

std::size_t round_of(const PeakSampler& sampler) {
  return sampler.tilted() ? tilted_round : plain_round;
}

/// `Cuts::peak` of several draws side by side.
template <std::size_t Lanes>
std::array<float, Lanes> heights_of(const Cuts& cuts, const float* block) {
  std::array<float, Lanes> sum{}, best{};
  best.fill(-std::numeric_limits<float>::infinity());
  const std::uint32_t mask = cuts.scores->two_sided ? INT32_MAX : UINT32_MAX;  // Drops the sign.
  for (std::size_t rank = 0; rank < cuts.scale_after.size(); ++rank) {
    const float* const scores = block + cuts.slot[rank] * Lanes;
    const auto scale = static_cast<float>(cuts.scale_after[rank]);
    for (std::size_t l = 0; l < Lanes; ++l) {
      sum[l] += scores[l];
      const auto height = std::bit_cast<float>(std::bit_cast<std::uint32_t>(sum[l] * scale) & mask);
      best[l] = height > best[l] ? height : best[l];
    }
  }
  return best;
}

}  // namespace

PeakPool::PeakPool(const Cuts& reference, PeakSampler sampler, bool keeps_scores)
    : reference_(reference), sampler_(std::move(sampler)), keeps_scores_(keeps_scores) {}

void PeakPool::grow(std::size_t draws, double lowest) {
  const std::size_t n = reference_.scores->size();
  const std::size_t round = !keeps_scores_ ? draws - size() : round_of(sampler_);
  const std::size_t total = size() + (draws - size() + round - 1) / round * round;
  PeakSampler::Keep keep;
  if (keeps_scores_) {
    scores_.resize(total * n);
    keep = [&](std::size_t draw, std::span<const double> permuted) {
      float* const own = &scores_[(size() + draw) / lanes * lanes * n + draw % lanes];
      for (std::size_t i = 0; i < n; ++i) own[i * lanes] = static_cast<float>(permuted[i]);
    };
  }
  while (size() < total) {
    const std::vector<WeightedPeak> more = sampler_.draw(round, lowest, keep);
    draws_.insert(draws_.end(), more.begin(), more.end());
  }

  std::vector<Keyed> rising(total);
  for (std::size_t i = 0; i < total; ++i) rising[i] = {draws_[i].peak.height, i};
  sort_by_key(rising);
  steps_.assign(total + 1, {infinity, 0, 0});
  for (std::size_t i = total; i-- > 0;) {
    const double weight = draws_[rising[i].value].weight;
    steps_[i] = {rising[i].key, steps_[i + 1].sum + weight, steps_[i + 1].squares + square(weight)};
  }
}

double PeakPool::quantile(double share) const {
  return steps_[static_cast<std::size_t>((1 - share) * static_cast<double>(size()))].height;
}

WeightedMean PeakPool::sums(const Exceedance& exceeds) const {
  const Step& from = *std::ranges::lower_bound(steps_, exceeds.low, {}, &Step::height);
  const Step& beyond = *std::ranges::upper_bound(steps_, exceeds.high, {}, &Step::height);
  return {static_cast<std::int64_t>(size()), beyond.sum + exceeds.share * (from.sum - beyond.sum),
          beyond.squares + square(exceeds.share) * (from.squares - beyond.squares)};
}

WeightedMean PeakPool::sums(const Cuts& cuts, double height, bool mid_p) const {
  const Exceedance exceeds(height, mid_p, kept_tolerance);
  const std::size_t n = cuts.scores->size();
  // Without strata a marker's cuts are among the reference's. Its peak is then no higher, and the
  // same wherever it has the reference's best cut, which spares most draws of a few ties.
  const bool nested = cuts.scores->strata() == 1;
  std::vector<std::uint8_t> has_cut(n);
  for (const std::uint32_t below : cuts.below) has_cut[below] = 1;
  const auto settled = [&](const WeightedPeak& draw) {
    return (has_cut[reference_.below[draw.peak.cut]] != 0) | (draw.peak.height < exceeds.low);
  };
  const std::size_t round = round_of(sampler_);
  WeightedMean sums;
  for (std::size_t first = 0; first < size(); first += lanes) {
    const std::span<const WeightedPeak> block(&draws_[first], lanes);
    std::array<float, lanes> heights{};
    if (nested && std::ranges::all_of(block, settled)) {
      for (std::size_t l = 0; l < lanes; ++l) heights[l] = static_cast<float>(block[l].peak.height);
    } else {
      heights = heights_of<lanes>(cuts, &scores_[first * n]);
    }
    for (std::size_t l = 0; l < lanes; ++l) sums.add(block[l].weight * exceeds(heights[l]));
    const std::size_t read = first + lanes;
    if (read % round == 0 && read >= fewest_read && sums.relative_error() <= scan_relative_error) {
      break;
    }
  }
  return sums;
}

}  // namespace saddlerank::detail::tail
