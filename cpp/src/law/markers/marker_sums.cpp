#include "law/markers/marker_sums.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

// The variance is a difference of two sums, and below this share of them it is rounding error.
constexpr double least_variance_share = 1e-11;

PowerSums code_power_sums(const std::array<int, 3>& counts) {
  const double n = counts[0] + counts[1] + counts[2], mean = (counts[1] + 2 * counts[2]) / n;
  PowerSums sums{n};
  for (int code = 0; code < 3; ++code) {
    double power = counts[code] * (code - mean);
    for (int order = 2; order <= 6; ++order) sums[order] += power *= code - mean;
  }
  return sums;
}

}  // namespace

/// The hypergeometric variance is the sum over subjects of dose^2 first, less twice that over
/// pairs in a stratum, each with itself too, of their doses times the earlier one's second.
struct MarkerSums::Totals {
  double statistic = 0, censoring = 0, observed = 0, expected = 0;
  double squares = 0, pairs = 0, earlier = 0;

  SADDLERANK_INLINE void add(const Outcome& outcome, std::size_t i, double censoring_score,
                             double dose, double carrier) {
    const Outcome::Subject subject = outcome[i];
    statistic += dose * subject.score;
    censoring += dose * censoring_score;
    observed += carrier * subject.event;
    expected += carrier * subject.expected;
    squares += dose * dose * subject.first;
    earlier += dose * subject.second;
    pairs += dose * earlier;
  }
};

MarkerSums::MarkerSums(const Cohort& cohort, const CensoringScores& censoring,
                       const Outcome& pooled)
    : cohort_(cohort), censoring_(censoring.scores()) {
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], n = cohort.stratum_start[s + 1] - begin;
    const PowerSums sums = kernels().centred_powers(censoring_.subspan(begin, n));
    censoring_variance_.push_back(sums[2] / std::max(sums[0] - 1, 1.0));
  }
  for (std::size_t i = 0; i < cohort.size() && cohort.strata() == 1; ++i) {
    const auto [score, event, expected, first, second] = pooled[i];
    whole_.push_back({score, censoring_[i], event, expected, second, first});
  }
}

/// The commonest case: a complete marker of 0 and 1 without strata.
MarkerSums::Totals MarkerSums::add_carriers(const Marker& marker) const {
  std::array<double, 6> sums{};
  double pairs = 0;
  for (std::size_t w = 0; w < marker.low.size(); ++w) {
    const std::array<double, 6>* const terms = &whole_[64 * w];
    for (std::uint64_t left = marker.low[w]; left != 0; left &= left - 1) {
      const std::array<double, 6>& own = terms[std::countr_zero(left)];
      SADDLERANK_UNROLL(6)
      for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += own[j];
      pairs += sums[4];
    }
  }
  return {sums[0], sums[1], sums[2], sums[3], sums[5], pairs};
}

void MarkerSums::add_codes(const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
                           Totals& totals) {
  const int common = commonest_code(counts);
  Totals own;
  std::array<int, 3> seen{};
  double absent_censoring = 0;
  std::size_t s = 0;
  const auto close_stratum = [&] {
    const StratumScores& scores = outcome.strata()[s];
    const auto n = static_cast<int>(scores.values.size());
    seen[common] = n - (seen[0] + seen[1] + seen[2]);
    if (n > 0) {
      // The missing count as the mean, so that the others' censoring scores need not add up to 0.
      own.censoring += absent_censoring * (seen[1] + 2 * seen[2] - common * n) / n;
    }
    if (std::ranges::max(seen) < n) law.strata.push_back({s, &scores, code_power_sums(seen), seen});
    seen = {};
    own.earlier = absent_censoring = 0;
  };
  const double dose[] = {0.0 - common, 1.0 - common, 2.0 - common, 0};
  const double carrier[] = {common > 0 ? -1.0 : 0.0, common > 0 ? 0.0 : 1.0, common > 0 ? 0.0 : 1.0,
                            0};
  if (cohort_.strata() == 1) {
    for (int code = 0; code < 3; ++code)
      seen[code] = code == common ? 0 : static_cast<int>(counts[code]);
    if (common == 0 && counts[2] + counts[Marker::missing] == 0) {
      own = add_carriers(marker);
    } else {
      // Without branches, and apart from what `close_stratum` sees, so that it stays in registers.
      static constexpr double is_absent[] = {0, 0, 0, 1};
      Totals quick;
      double absent = 0;
      marker.for_each_unlike(common, [&](std::size_t i, int code) {
        quick.add(outcome, i, censoring_[i], dose[code], carrier[code]);
        absent += is_absent[code] * censoring_[i];
      });
      own = quick;
      absent_censoring = absent;
    }
  } else {
    const std::size_t* stratum_end = &cohort_.stratum_start[1];
    marker.for_each_unlike(common, [&](std::size_t i, int code) {
      if (i >= stratum_end[s]) {
        close_stratum();
        while (i >= stratum_end[s]) ++s;
      }
      if (code == Marker::missing) {
        absent_censoring += censoring_[i];
        return;
      }
      ++seen[code];
      own.add(outcome, i, censoring_[i], dose[code], carrier[code]);
    });
  }
  close_stratum();
  if (common > 0) {
    own.observed += outcome.events();
    own.expected += outcome.events();
  }
  totals = own;
}

void MarkerSums::add_doses(const Marker& marker, const Outcome& outcome, Totals& totals) {
  const double lowest = marker.summary.lowest, highest = marker.summary.highest;
  // A power of two, so that sixth powers stay within the doubles and nothing is rounded.
  dose_unit = std::ldexp(1.0, std::clamp(std::ilogb(highest / 2 - lowest / 2) + 1, -1022, 1022));
  const double scale = 1 / dose_unit;
  static constexpr double is_carrier[] = {0, 1};  // Without a branch.
  centred_.resize(marker.subjects);
  double* to = centred_.data();
  Totals own;
  for (std::size_t s = 0; s < cohort_.strata(); ++s) {
    const std::size_t begin = cohort_.stratum_start[s], end = cohort_.stratum_start[s + 1];
    const StratumScores& scores = outcome.strata()[s];
    if (scores.values.empty()) continue;
    const ValueSummary summary =
        end - begin == marker.subjects
            ? marker.summary
            : kernels().summarize_values(marker.doses.subspan(begin, end - begin));
    const double mean =
        scale * std::clamp(summary.sum / summary.count, summary.lowest, summary.highest);
    const std::span<const double> centred(to, scores.values.size());
    own.earlier = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const double value = marker.doses[i];
      if (std::isnan(value)) continue;
      const double dose = *to++ = scale * value - mean;
      own.add(outcome, i, censoring_[i], dose, is_carrier[static_cast<int>(value != 0)]);
    }
    const PowerSums powers = kernels().centred_powers(centred);
    if (!(powers[6] > 0)) continue;
    law.strata.push_back({s, &scores, powers, {}});
    doses.push_back(centred);
  }
  totals = own;
}

void MarkerSums::add_up(const Marker& marker, const CodeCounts& counts, const Outcome& outcome) {
  law.strata.clear();
  doses.clear();
  dose_unit = 1;
  Totals totals;
  if (marker.real()) {
    add_doses(marker, outcome, totals);
  } else {
    add_codes(marker, counts, outcome, totals);
  }
  variance = totals.squares - 2 * totals.pairs;
  if (law.strata.empty() || !(variance > least_variance_share * totals.squares)) variance = 0;
  law.observed = totals.statistic;
  observed = totals.observed;
  expected = std::max(totals.expected, 0.0);
  double spread = 0;
  for (const MarkerLaw::Stratum& stratum : law.strata)
    spread += censoring_variance_[stratum.index] * stratum.powers[2];
  censoring_square = spread > 0 ? square(totals.censoring) / spread : 0.0;
}

}  // namespace saddlerank::detail::law
