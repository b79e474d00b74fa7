#include "law/maximum/cuts.hpp"

#include <array>
#include <numeric>

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "saddlerank/cutpoint.hpp"

namespace saddlerank::detail::law {

CutScores::CutScores(const ScoredCohort& scored, Alternative alternative)
    : value(scored.cohort.size()),
      start(scored.cohort.stratum_start),
      stratum(value.size()),
      slot_of(value.size()),
      two_sided(alternative == Alternative::two_sided),
      sign(alternative == Alternative::shorter ? 1.0 : -1.0) {
  std::vector<Keyed> sorted(size());
  for (std::size_t i = 0; i < size(); ++i) sorted[i] = {-sign * scored.scores[i], i};
  for (std::size_t s = 0; s + 1 < start.size(); ++s) {
    const std::span<Keyed> own = scored.cohort.part(sorted, s);
    sort_by_key(own);
    const auto n = static_cast<double>(own.size());
    double mean = 0, squares = 0;
    for (const Keyed& score : own) mean += score.key / n;
    // Scores that differ only by their rounding must not pass for information.
    const bool varies = own.back().key - own.front().key > 1e-12 * scored.risk.largest_weight;
    for (std::size_t i = start[s]; i < start[s + 1]; ++i) {
      value[i] = varies ? sorted[i].key - mean : 0.0;
      squares += square(value[i]);
      stratum[i] = static_cast<std::uint32_t>(s);
      slot_of[sorted[i].value] = static_cast<std::uint32_t>(i);
    }
    spread.push_back(varies ? squares / (n * (n - 1)) : 0.0);
  }
  // The statistic has no unit, and scores of about 1 are safe as floats and in exponents.
  const double largest = std::max(std::ranges::max(value), -std::ranges::min(value));
  if (largest == 0) return;
  const double unit = std::ldexp(1.0, -std::ilogb(largest));
  for (double& score : value) score *= unit;
  for (double& each : spread) each = each * unit * unit;
}

Cuts::Cuts(const CutScores& permuted, std::span<const std::uint32_t> strata,
           std::span<const std::uint32_t> ends, double min_fraction)
    : scores(&permuted), slot(strata.size()) {
  const auto n = static_cast<double>(strata.size());
  // The margin keeps 0.29 * 100 from being 28.
  const double fewest = std::floor(min_fraction * n + 1e-9);
  const double most = std::floor((1 - min_fraction) * n + 1e-9);
  std::vector<std::size_t> next = permuted.start;
  below.reserve(ends.size());
  scale.reserve(ends.size());
  double variance = 0;
  std::size_t divided = 0;  // Strata that vary and lie on both sides. It is exact, unlike the sum.
  std::uint32_t first_allowed = 0;
  auto end = ends.begin();
  for (std::uint32_t rank = 0; rank < strata.size(); ++rank) {
    const std::size_t s = strata[rank];
    const auto taken = static_cast<std::int64_t>(next[s] - permuted.start[s]);
    const auto left = static_cast<std::int64_t>(permuted.start[s + 1] - next[s]) - 1;
    slot[rank] = static_cast<std::uint32_t>(next[s]++);
    variance += permuted.spread[s] * static_cast<double>(left - taken);
    if (permuted.spread[s] > 0) divided += std::size_t{taken == 0} - std::size_t{left == 0};
    if (divided == 0) variance = 0;
    if (end == ends.end() || *end != rank + 1) continue;
    const std::uint32_t m = *end++;
    if (m < fewest || m > most) continue;
    if (first_allowed == 0) first_allowed = m;
    if (!(variance > 0)) continue;
    below.push_back(m);
    scale.push_back(1 / std::sqrt(variance));
  }
  if (below.empty() && first_allowed > 0) {
    below = {first_allowed};
    scale = {0.0};
  }
  scale_after.assign(below.empty() ? 0 : below.back(), std::numeric_limits<double>::quiet_NaN());
  for (std::size_t c = 0; c < size(); ++c) scale_after[below[c] - 1] = scale[c];
}

double Cuts::peak(std::span<const double> permuted, std::span<double> sums) const {
  // Alternate ranks have their own extremes, so that no comparison waits for the last one.
  std::array<double, 2> highest{-infinity, -infinity}, lowest{infinity, infinity};
  double sum = 0;
  const auto extend = [&](std::size_t half, std::size_t rank) {
    const double standardised = sums[rank] * scale_after[rank];  // A NaN fails both comparisons.
    highest[half] = standardised > highest[half] ? standardised : highest[half];
    lowest[half] = standardised < lowest[half] ? standardised : lowest[half];
  };
  const std::size_t ranks = scale_after.size();
  for (std::size_t rank = 0; rank + 1 < ranks; rank += 2) {
    const double first = permuted[slot[rank]], both = first + permuted[slot[rank + 1]];
    sums[rank] = sum + first;
    sums[rank + 1] = sum += both;
    extend(0, rank);
    extend(1, rank + 1);
  }
  if (ranks % 2 == 1) {
    sums[ranks - 1] = sum + permuted[slot[ranks - 1]];
    extend(0, ranks - 1);
  }
  const double top = std::max(highest[0], highest[1]);
  return scores->two_sided ? std::max({top, -lowest[0], -lowest[1]}) : top;
}

std::uint32_t Cuts::first_at(std::span<const double> sums, double height) const {
  std::uint32_t cut = 0;
  while (cut + 1 < size() && scores->extremity(z(sums, cut)) < height) ++cut;
  return cut;
}

CutSearch CutSearch::of(const CutScores& scores, std::span<const double> marker,
                        double min_fraction, const Cuts* untied) {
  const std::size_t n = marker.size();
  // Ties stay in order of slot, which makes the sums independent of the order of the rows.
  std::vector<Keyed> ranked(n);
  for (std::size_t i = 0; i < n; ++i) ranked[scores.slot_of[i]] = {marker[i], scores.slot_of[i]};
  sort_by_key(ranked);
  std::vector<std::uint32_t> strata(n), ends(n);
  std::size_t changes = 0;
  for (std::uint32_t r = 1; r < n; ++r) {
    ends[changes] = r;
    changes += std::size_t{ranked[r].key != ranked[r - 1].key};
  }
  ends.resize(changes);
  const bool known = untied != nullptr && scores.strata() == 1 && changes == n - 1;
  for (std::size_t r = 0; r < n && scores.strata() > 1; ++r)
    strata[r] = scores.stratum[ranked[r].value];

  CutSearch search{.cuts = known ? *untied : Cuts(scores, strata, ends, min_fraction),
                   .constant = ends.empty()};
  const Cuts& cuts = search.cuts;
  if (cuts.size() == 0) return search;
  std::vector<double> permuted(n), sums(n);
  for (std::size_t i = 0; i < n; ++i) permuted[cuts.slot[i]] = scores.value[ranked[i].value];
  search.z.resize(cuts.size());
  search.value.resize(cuts.size());
  const double height = cuts.peak(permuted, sums);
  search.best = {height, cuts.first_at(sums, height - peak_tolerance(height))};
  for (std::size_t c = 0; c < cuts.size(); ++c) {
    search.z[c] = scores.sign * cuts.z(sums, c) + 0.0;
    search.value[c] = ranked[cuts.below[c] - 1].key;
  }
  return search;
}

void check_cut_search(const Sample& sample, double min_fraction) {
  if (!(min_fraction >= 0 && min_fraction <= 0.5))
    reject("min_fraction", min_fraction, "must be from 0 to 0.5");

  validate(sample);
  const double subjects = sample.counts.empty()
                              ? static_cast<double>(sample.time.size())
                              : std::accumulate(sample.counts.begin(), sample.counts.end(), 0.0);
  if (subjects == 0) reject("counts", "only 0", "must leave some subjects");
  if (subjects > max_cutpoint_subjects) {
    reject_size(sample.counts.empty() ? "time" : "counts", to_text(subjects) + " subjects",
                "the limit for the best cut is 1 million subjects");
  }
}

}  // namespace saddlerank::detail::law
