#include "tail/sampling/maximum/shared_peaks.hpp"

#include <numeric>

#include "tail/sampling/driver.hpp"

namespace saddlerank::detail::tail {
namespace {

// Plain draws serve down to this p, where the fewest of them give a standard error of 2.75%. More,
// as far as they are cheap, keep the error that all markers share below that of a QQ plot.
constexpr double last_plain_share = 0.075;
constexpr std::size_t fewest_plain = 16384, most_plain = 65536, plain_scores = 20'000'000;
// A tilt to the middle of a band this wide costs its ends about 30% more draws.
constexpr double band_width = 1;
constexpr SamplingGoal band_goal{
    .relative_error = 0.029, .fewest = 4096, .most = 65536, .least_growth = 1.1, .most_growth = 4};
// Pools that keep their scores, from the plain one up, take at most this much memory together.
constexpr double kept_bytes = 4e8;
constexpr std::size_t kept_band_draws = 20480;

/// The cuts of an untied marker that spreads each stratum evenly.
Cuts reference_cuts(const CutScores& scores, double min_fraction) {
  std::vector<std::pair<double, std::uint32_t>> places(scores.size());
  for (std::size_t slot = 0; slot < places.size(); ++slot) {
    const std::uint32_t s = scores.stratum[slot];
    places[slot] = {(static_cast<double>(slot - scores.start[s]) + 0.5) /
                        static_cast<double>(scores.size_of(s)),
                    s};
  }
  std::ranges::sort(places);
  std::vector<std::uint32_t> strata(places.size()), ends(places.size() - 1);
  std::ranges::transform(places, strata.begin(), [](const auto& place) { return place.second; });
  std::iota(ends.begin(), ends.end(), 1U);
  return {scores, strata, ends, min_fraction};
}

}  // namespace

SharedPeaks::SharedPeaks(const CutScores& scores, const CutpointOptions& options)
    : reference_(reference_cuts(scores, options.min_fraction)),
      seed_(options.seed),
      mid_p_(options.test.mid_p) {}

double SharedPeaks::edge(int band) const {
  return pool(plain, false).quantile(last_plain_share) + band * band_width;
}

const PeakPool& SharedPeaks::pool(int band, bool keeps_scores) const {
  std::unique_lock all(mutex_);
  Shelf& shelf = shelves_[{band, keeps_scores}];
  all.unlock();
  const std::lock_guard one(shelf.mutex);
  if (!shelf.pool) shelf.pool = draw_pool(band, keeps_scores);
  return *shelf.pool;
}

std::unique_ptr<PeakPool> SharedPeaks::draw_pool(int band, bool keeps_scores) const {
  if (band == plain) {
    auto pool =
        std::make_unique<PeakPool>(reference_, PeakSampler(reference_, seed_, 1), keeps_scores);
    const std::size_t cheap = keeps_scores ? 0 : plain_scores / reference_.scores->size();
    pool->grow(std::clamp(cheap, fewest_plain, most_plain), -infinity);
    return pool;
  }
  const double low = edge(band), high = edge(band + 1);
  // Near the highest peak that there can be, the band's top is out of reach.
  const double top = std::min(high, highest_peak(reference_) * (1 - 1e-7));
  const PeakSampler sampler(reference_, seed_ + band + 1, 1, std::min((low + top) / 2, top));
  auto pool = std::make_unique<PeakPool>(reference_, sampler, keeps_scores);
  if (keeps_scores) {
    pool->grow(kept_band_draws, -infinity);
    return pool;
  }
  sample_until(band_goal, [&](double total) {
    pool->grow(static_cast<std::size_t>(total), std::min(low, top) - 1e-6);
    return SamplingProgress{std::floor(total),
                            std::max(pool->sums({std::min(low, top), false}).relative_error(),
                                     pool->sums({top, false}).relative_error())};
  });
  return pool;
}

std::optional<PeakTail> SharedPeaks::tail_in(int band, const Cuts& cuts, double height) const {
  const CutScores& scores = *cuts.scores;
  const bool untied = scores.strata() == 1 && cuts.size() == reference_.size();
  const auto bytes = static_cast<double>(kept_band_draws * scores.size() * sizeof(float));
  if (!untied && (band - plain + 1) * bytes > kept_bytes) return std::nullopt;
  if (untied && band != plain && height < edge(band) - 1e-7) return std::nullopt;
  const PeakPool& own = pool(band, !untied);
  const WeightedMean sums = untied ? own.sums({height, mid_p_}) : own.sums(cuts, height, mid_p_);
  if (sums.relative_error() > scan_relative_error) return std::nullopt;
  PeakTail tail = own.tail(sums);
  if (untied && band != plain) {
    // Where the pools' errors meet, a higher peak must not get a larger p-value.
    const PeakPool& lower = pool(band - 1, false);
    const WeightedMean ceiling = lower.sums({edge(band), false});
    if (ceiling.relative_error() <= scan_relative_error)
      tail.log_p = std::min(tail.log_p, lower.tail(ceiling).log_p);
  }
  return tail;
}

std::optional<PeakTail> SharedPeaks::tail(const Cuts& cuts, double height) const {
  if (!reference_.informative()) return std::nullopt;
  const double bands = (height - edge(0)) / band_width;
  if (bands < 0) {
    if (const std::optional<PeakTail> found = tail_in(plain, cuts, height)) return found;
  }
  return tail_in(static_cast<int>(std::max(bands, 0.0)), cuts, height);
}

}  // namespace saddlerank::detail::tail
