#include "inference/scan/marker_sums.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail {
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

/// The hypergeometric variance is the sum over subjects of dose^2 first, less that over ordered
/// pairs in a stratum of their doses times the earlier one's second.
struct MarkerSums::Totals {
  double statistic = 0, censoring = 0, observed = 0, expected = 0;
  double squares = 0, pairs = 0, earlier = 0;

  [[gnu::always_inline]] void add(const Outcome& outcome, std::size_t i, double censoring_score,
                                  double dose, double carrier) {
    const Outcome::Row& row = outcome.row(i);
    statistic += dose * outcome.score(i);
    censoring += dose * censoring_score;
    observed += carrier * outcome.event(i);
    expected += carrier * row.expected;
    squares += dose * dose * row.first;
    pairs += dose * (earlier + dose * row.second / 2);
    earlier += dose * row.second;
  }
};

MarkerSums::MarkerSums(const Cohort& cohort, const CensoringScores& censoring)
    : cohort_(cohort), censoring_(censoring.scores()) {
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], n = cohort.stratum_start[s + 1] - begin;
    const PowerSums sums = centred_power_sums(censoring_.subspan(begin, n));
    censoring_variance_.push_back(sums[2] / std::max(sums[0] - 1, 1.0));
  }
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
  if (cohort_.strata() == 1 && common == 0 && counts[2] + counts[Marker::missing] == 0) {
    marker.for_each_unlike(0,
                           [&](std::size_t i, int) { own.add(outcome, i, censoring_[i], 1, 1); });
    seen[1] = static_cast<int>(counts[1]);
  } else {
    const double dose[3] = {0.0 - common, 1.0 - common, 2.0 - common};
    const double carrier[3] = {common > 0 ? -1.0 : 0.0, common > 0 ? 0.0 : 1.0,
                               common > 0 ? 0.0 : 1.0};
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
  double lowest = infinity, highest = -infinity;
  for (const double dose : marker.doses) {
    lowest = std::min(lowest, dose);
    highest = std::max(highest, dose);
  }
  // A power of two, so that sixth powers stay within the doubles and nothing is rounded.
  dose_unit = std::ldexp(1.0, std::clamp(std::ilogb(highest / 2 - lowest / 2) + 1, -1022, 1022));
  const double scale = 1 / dose_unit;
  centred_.resize(marker.subjects);
  double* to = centred_.data();
  Totals own;
  for (std::size_t s = 0; s < cohort_.strata(); ++s) {
    const std::size_t begin = cohort_.stratum_start[s], end = cohort_.stratum_start[s + 1];
    const StratumScores& scores = outcome.strata()[s];
    if (scores.values.empty()) continue;
    // Measured from one of them, equal doses have a mean of exactly 0.
    const double origin = scale * *std::find_if(&marker.doses[begin], marker.doses.data() + end,
                                                [](double dose) { return !std::isnan(dose); });
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i)
      sum += std::isnan(marker.doses[i]) ? 0.0 : scale * marker.doses[i] - origin;
    const double mean = sum / scores.powers[0];
    const std::span<const double> centred(to, scores.values.size());
    own.earlier = 0;
    for (std::size_t i = begin; i < end; ++i) {
      if (std::isnan(marker.doses[i])) continue;
      *to = scale * marker.doses[i] - origin - mean;
      own.add(outcome, i, censoring_[i], *to++, static_cast<int>(marker.doses[i] != 0));
    }
    const PowerSums powers = centred_power_sums(centred);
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

}  // namespace saddlerank::detail
