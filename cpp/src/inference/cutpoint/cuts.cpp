#include "inference/cutpoint/cuts.hpp"

#include <numeric>

#include "numeric/check.hpp"
#include "numeric/sort.hpp"
#include "numeric/special.hpp"
#include "saddlerank/cutpoint.hpp"

namespace saddlerank::detail {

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
}

Peak Cuts::peak(std::span<const double> dealt, std::span<double> sums) const {
  Peak best{-infinity, 0};
  double sum = 0;
  std::uint32_t rank = 0;
  for (std::uint32_t c = 0; c < size(); ++c) {
    for (; rank < below[c]; ++rank) sum += dealt[slot[rank]];
    sums[c] = sum;
    const double height = scores->extremity(sum * scale[c]);
    best.cut = height > best.height ? c : best.cut;
    best.height = std::max(best.height, height);
  }
  return best;
}

CutSearch CutSearch::of(const CutScores& scores, std::span<const double> marker,
                        double min_fraction) {
  const std::size_t n = marker.size();
  std::vector<Keyed> ranked(n);
  for (std::size_t i = 0; i < n; ++i) ranked[i] = {marker[i], scores.slot_of[i]};
  sort_by_key(ranked);
  std::vector<std::uint32_t> strata(n), ends;
  ends.reserve(n);
  for (std::size_t first = 0, last = 1; last <= n; ++last) {
    if (last < n && ranked[last].key == ranked[first].key) continue;
    // An order within ties makes the sums independent of the order of the rows.
    if (last - first > 1)
      std::ranges::sort(&ranked[first], ranked.data() + last, {}, &Keyed::value);
    if (last < n) ends.push_back(static_cast<std::uint32_t>(last));
    first = last;
  }
  for (std::size_t i = 0; i < n; ++i) strata[i] = scores.stratum[ranked[i].value];

  CutSearch search{.cuts = {scores, strata, ends, min_fraction}, .constant = ends.empty()};
  const Cuts& cuts = search.cuts;
  if (cuts.size() == 0) return search;
  std::vector<double> dealt(n);
  for (std::size_t i = 0; i < n; ++i) dealt[cuts.slot[i]] = scores.value[ranked[i].value];
  search.z.resize(cuts.size());
  search.value.resize(cuts.size());
  search.best = cuts.peak(dealt, search.z);
  const double lowest_equal = search.best.height - peak_tolerance(search.best.height);
  for (std::uint32_t c = 0; c < cuts.size(); ++c) {
    const double z = search.z[c] * cuts.scale[c];
    if (scores.extremity(z) >= lowest_equal) search.best.cut = std::min(search.best.cut, c);
    search.z[c] = scores.sign * z + 0.0;
    search.value[c] = ranked[cuts.below[c] - 1].key;
  }
  return search;
}

void check_cut_search(const Sample& sample, double min_fraction) {
  if (!(min_fraction >= 0 && min_fraction <= 0.5))
    reject("min_fraction", min_fraction, "must be from 0 to 0.5");
  if (!sample.entry.empty())
    reject("entry", "given", "the search for a cut permutes subjects, so takes no delayed entry");
  validate(sample);
  const double subjects = sample.counts.empty()
                              ? static_cast<double>(sample.time.size())
                              : std::accumulate(sample.counts.begin(), sample.counts.end(), 0.0);
  if (subjects == 0) reject("counts", "only 0", "must leave some subjects");
  if (subjects > max_cutpoint_subjects) {
    reject(sample.counts.empty() ? "time" : "counts", to_text(subjects) + " subjects",
           "the limit for the best cut is 1 million subjects");
  }
}

}  // namespace saddlerank::detail
