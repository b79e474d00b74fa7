#include "inference/scan/family_wise.hpp"

#include <numeric>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

// Two cache lines of permuted scores for each subject.
constexpr std::size_t permutations_at_once = 16;
// The rate only ranks the markers, so a coarse table serves.
constexpr std::size_t rate_cells = 512;
// A smaller z is seldom a maximum that matters, and is not worth the work of a cap.
constexpr double least_capped = 2;
// Bounds on the working memory. The cap's tables take 1.3 kB for each stratum.
constexpr std::size_t most_capped_strata = 50'000;
constexpr std::size_t marker_bytes_at_once = 32 << 20;
constexpr std::size_t permuted_bytes_at_once = 128 << 20;

}  // namespace

FamilyWise::FamilyWise(const ScoredCohort& pooled, const Resampling& options,
                       Alternative alternative)
    : pooled_(pooled), seed_(options.seed), alternative_(alternative) {
  if (options.resamples < 1 || options.resamples > 10'000'000) {
    reject("family_wise", std::to_string(options.resamples) + " resamples",
           "must be from 1 to 1e7");
  }
  if (options.relative_error)
    reject("relative_error", *options.relative_error, "does not apply to a scan");
  maxima.assign(options.resamples, -infinity);
  const Cohort& cohort = pooled.cohort;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const double* begin = &pooled.scores[cohort.stratum_start[s]];
    const std::size_t n = cohort.stratum_start[s + 1] - cohort.stratum_start[s];
    stratum_variance_.push_back(std::inner_product(begin, begin + n, begin, 0.0) /
                                std::max(static_cast<double>(n) - 1, 1.0));
  }
  tabulate_rate();
  if (cohort.strata() <= most_capped_strata) chernoff_.emplace(pooled);
}

void FamilyWise::tabulate_rate() {
  const std::vector<double>& scores = pooled_.scores;
  const auto n = static_cast<double>(scores.size());
  const double deviation = std::sqrt(inner(scores, scores) / n);
  const auto [lowest, highest] = std::ranges::minmax(scores);
  for (const int side : {0, 1}) {
    std::vector<double>& table = root_rate_[side];
    table.assign(rate_cells + 1, 0.0);
    if (!(lowest < 0 && highest > 0)) continue;
    const double unit = (side == 1 ? 1 : -1) / deviation;
    const double end = unit * (side == 1 ? highest : lowest);
    cells_per_unit_[side] = rate_cells / end;
    // The rate is the upper envelope of the lines t x - log mean exp(t score).
    for (int step = 0; step < 120; ++step) {
      checkpoint();
      const double t = std::pow(1.15, step) * 0.002 * std::min(end, 1 / end);
      double sum = 0;
      for (const double score : scores) sum += std::exp(t * (unit * score - end));
      const double log_mgf = t * end + std::log(sum / n);
      for (std::size_t cell = 1; cell <= rate_cells; ++cell) {
        const double rate = t * static_cast<double>(cell) / cells_per_unit_[side] - log_mgf;
        table[cell] = std::max(table[cell], std::sqrt(2 * std::max(rate, 0.0)));
      }
    }
  }
}

template <class Visit>
void FamilyWise::Member::for_each_dose(const Marker& marker, Visit&& visit) const {
  if (marker.real()) {
    for (std::size_t i = 0; i < marker.subjects; ++i) {
      if (!std::isnan(marker.doses[i])) visit(i, marker.doses[i] - mean);
    }
    return;
  }
  const double dose[] = {0.0 - common, 1.0 - common, 2.0 - common, mean - common};
  marker.for_each_unlike(common, [&](std::size_t i, int code) { visit(i, dose[code]); });
}

FamilyWise::Member FamilyWise::describe(const Marker& marker, double mean) const {
  const CodeCounts counts = marker.count();
  const int common = commonest_code(counts);
  Member member{common, mean};
  double squares = 0, cubes = 0;
  const auto add = [&](double count, double deviation) {
    squares += count * square(deviation);
    cubes += count * square(deviation) * deviation;
  };
  if (marker.real()) {
    member.for_each_dose(marker, [&](std::size_t, double dose) { add(1, dose); });
  } else {
    for (int code = 0; code < 3; ++code) add(static_cast<double>(counts[code]), code - mean);
  }
  const std::vector<std::size_t>& starts = pooled_.cohort.stratum_start;
  double variance = 0, dose_sum = 0, dose_squares = 0;
  std::size_t s = 0;
  const auto close_stratum = [&] {
    variance += stratum_variance_[s] *
                (dose_squares - square(dose_sum) / static_cast<double>(starts[s + 1] - starts[s]));
    dose_sum = dose_squares = 0;
  };
  member.for_each_dose(marker, [&](std::size_t i, double dose) {
    for (; i >= starts[s + 1]; ++s) close_stratum();
    dose_sum += dose;
    dose_squares += square(dose);
  });
  close_stratum();
  if (!(variance > 1e-20 * squares * square(pooled_.risk.largest_weight))) return member;
  member.skewness = std::copysign(std::max(std::abs(cubes) / std::pow(squares, 1.5), 1e-6), cubes);
  member.scale = member.skewness / std::sqrt(variance);
  return member;
}

double FamilyWise::cap(const Member& member, const Marker& marker, double sum) const {
  const std::vector<std::size_t>& starts = pooled_.cohort.stratum_start;
  std::vector<ChernoffBound::Term> terms;
  std::size_t s = 0, first = 0;
  const auto close_stratum = [&] {
    if (first == terms.size()) return;
    const auto n = static_cast<double>(starts[s + 1] - starts[s]);
    double rest = n, mean = 0;
    for (const auto& term : std::span(terms).subspan(first)) {
      rest -= term.count;
      mean += term.count * term.dose / n;
    }
    terms.push_back({s, 0, rest});
    // This gives independent draws the variance of a permutation.
    const double stretch = std::sqrt(n / std::max(n - 1, 1.0));
    for (auto& term : std::span(terms).subspan(first)) term.dose = (term.dose - mean) * stretch;
    first = terms.size();
  };
  member.for_each_dose(marker, [&](std::size_t i, double dose) {
    for (; i >= starts[s + 1]; ++s) close_stratum();
    const auto known = std::span(terms).subspan(marker.real() ? terms.size() : first);
    const auto alike = std::ranges::find(known, dose, &ChernoffBound::Term::dose);
    if (alike == known.end()) {
      terms.push_back({s, dose, 1});
    } else {
      ++alike->count;
    }
  });
  close_stratum();
  const double variance = square(member.skewness / member.scale);
  return chernoff_ ? std::max(chernoff_->root_rate(terms, sum, variance), least_capped) : infinity;
}

double FamilyWise::extremity(const Member& member, const Marker& marker, double sum,
                             double floor) const {
  const double x = sum * member.scale;
  const std::vector<double>& table = root_rate_[x > 0];
  const double place = std::abs(x) * cells_per_unit_[x > 0];
  const auto cell = static_cast<int>(std::min(place, rate_cells - 1.0));
  const double root = table[cell] + (place - cell) * (table[cell + 1] - table[cell]);
  const double score = std::copysign(root / member.skewness, sum);
  double z = alternative_ == Alternative::two_sided ? std::abs(score)
             : alternative_ == Alternative::longer  ? -score
                                                    : score;
  if (z > std::max(floor, least_capped)) z = std::min(z, cap(member, marker, sum));
  return std::max(z, floor);
}

void FamilyWise::permute(std::size_t first, std::span<double> batch_maxima,
                         std::span<const MarkerTile> tiles, std::span<const Member> members) const {
  using Batch = std::array<double, permutations_at_once>;
  const Cohort& cohort = pooled_.cohort;
  std::vector<Batch> permuted(cohort.size());
  for (std::size_t r = 0; r < batch_maxima.size(); ++r) {
    Random random(seed_, first + r);
    std::vector<double> scores = pooled_.scores;
    cohort.shuffle(random, scores);
    for (std::size_t i = 0; i < scores.size(); ++i) permuted[i][r] = scores[i];
  }
  const Member* member = members.data();
  for (const MarkerTile& tile : tiles) {
    checkpoint();
    for (std::size_t m = 0; m < tile.markers; ++m, ++member) {
      if (member->scale == 0) continue;
      Batch sums{};
      const Marker marker = tile[m];
      member->for_each_dose(marker, [&](std::size_t i, double dose) {
        for (std::size_t r = 0; r < sums.size(); ++r) sums[r] += dose * permuted[i][r];
      });
      for (std::size_t r = 0; r < batch_maxima.size(); ++r) {
        batch_maxima[r] = extremity(*member, marker, sums[r], batch_maxima[r]);
      }
    }
  }
}

void FamilyWise::add(const MarkerReader& reader, std::span<const MarkerTest> tests, int workers) {
  const std::size_t n = pooled_.cohort.size();
  const std::size_t width = reader.tile_width();
  const std::size_t tiles_at_once = std::max<std::size_t>(
      marker_bytes_at_once / (reader.tile_bytes() + width * sizeof(Member)), 1);
  const std::size_t batches = (maxima.size() + permutations_at_once - 1) / permutations_at_once;
  const auto permuting = static_cast<int>(std::clamp<std::size_t>(
      permuted_bytes_at_once / (8 * permutations_at_once * n), 1, thread_count(workers, batches)));
  const std::size_t offset = observed.size();
  observed.resize(offset + reader.markers(), -infinity);
  for (std::size_t first = 0; first < reader.tiles(); first += tiles_at_once) {
    std::vector<MarkerTile> tiles(std::min(tiles_at_once, reader.tiles() - first));
    std::vector<Member> members(tiles.size() * width);
    parallel_for(tiles.size(), workers, [&](std::size_t t, std::size_t) {
      reader.read_tile(first + t, tiles[t]);
      for (std::size_t m = 0; m < tiles[t].markers; ++m) {
        const MarkerTest& test = tests[(first + t) * width + m];
        if (std::isnan(test.pvalue)) continue;
        const Member& member = members[t * width + m] = describe(tiles[t][m], test.mean);
        double sum = 0;
        member.for_each_dose(tiles[t][m],
                             [&](std::size_t i, double dose) { sum += dose * pooled_.scores[i]; });
        if (member.scale == 0) continue;
        observed[offset + (first + t) * width + m] = extremity(member, tiles[t][m], sum, -infinity);
      }
    });
    parallel_for(batches, permuting, [&](std::size_t batch, std::size_t) {
      const std::size_t start = batch * permutations_at_once;
      permute(start, {&maxima[start], std::min(permutations_at_once, maxima.size() - start)}, tiles,
              members);
    });
  }
}

std::vector<double> family_wise_pvalues(std::span<const double> pvalues,
                                        std::span<const double> observed,
                                        std::vector<double> maxima) {
  require_length("observed", observed.size(), "pvalues", pvalues.size());
  std::ranges::sort(maxima);
  std::vector<double> adjusted(pvalues.begin(), pvalues.end());
  for (std::size_t m = 0; m < adjusted.size(); ++m) {
    const auto as_large = maxima.end() - std::ranges::lower_bound(maxima, observed[m] - 1e-9);
    const double share = static_cast<double>(as_large + 1) / static_cast<double>(maxima.size() + 1);
    if (share > adjusted[m]) adjusted[m] = share;
  }
  return adjusted;
}

}  // namespace saddlerank::detail::inference
