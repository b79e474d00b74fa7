#include "tail/moments/successive.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "tail/moments/dose_sums.hpp"

namespace saddlerank::detail::tail {
namespace {

/// Measured from the dose that stays at risk longest, equal doses in late risk sets are 0.
double dose_from_last(const Cohort& cohort, std::size_t stratum, std::size_t subject) {
  return cohort.dose[cohort.level[subject]] -
         cohort.dose[cohort.level[cohort.stratum_start[stratum + 1] - 1]];
}

DoseSums doses_between(const Cohort& cohort, std::size_t stratum, std::size_t first,
                       std::size_t last) {
  DoseSums doses;
  for (std::size_t i = first; i < last; ++i) doses.change(dose_from_last(cohort, stratum, i), 1);
  return doses;
}

}  // namespace

double successive_variance(const ScoredCohort& scored, std::size_t stratum) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  DoseSums at_risk;
  double variance = 0;
  std::size_t event = scored.altered.stratum_start[stratum + 1];
  sweep_risk_sets(
      cohort, risk, stratum,
      [&](std::size_t i, double count) {
        at_risk.change(dose_from_last(cohort, stratum, i), count);
      },
      [&](std::size_t row) {
        const auto events = static_cast<std::size_t>(risk.events[row]);
        const DoseSums tie =
            doses_between(cohort, stratum, risk.first[row], risk.first[row] + events);
        for (std::size_t k = events; k-- > 0;) {
          variance += square(scored.altered.weight[--event]) *
                      at_risk.without(tie, static_cast<double>(k) / tie.count).variance();
        }
      });
  return variance;
}

GroupCovariance successive_covariance(const ScoredCohort& scored) {
  const RiskSets& risk = scored.risk;
  std::vector<double> earlier_events(risk.size()), left(scored.cohort.levels());
  std::exclusive_scan(risk.events.begin(), risk.events.end(), earlier_events.begin(), 0.0);
  GroupCovariance covariance(left.size());
  for_each_risk_set(
      scored.cohort, risk,
      [&](std::size_t row, std::span<const double> at_risk, std::span<const double> events) {
        auto event = static_cast<std::size_t>(earlier_events[row]);
        for (int k = 0; k < risk.events[row]; ++k, ++event) {
          if (event % 4096 == 4095 || left.size() > max_levels) checkpoint();
          for (std::size_t l = 0; l < left.size(); ++l) {
            left[l] = at_risk[l] - events[l] * k / risk.events[row];
          }
          covariance.add_multinomial(left, square(scored.altered.weight[event]));
        }
      });
  return covariance;
}

// With F_i the product of n / (n + 1) and a_i that of (n + 1) / (n + 2) up to event i, x_i twice
// its dose plus the doses censored before the next event, and q_i the same of squared doses, it is
//   sum_i F_i (1 - a_i) q_i - (a_i - F_i) x_i (F_i x_i + 2 sum_{j > i} F_j x_j).
double prentice_variance(const ScoredCohort& scored, std::size_t stratum) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  const std::size_t end = risk.stratum_start[stratum + 1];
  double f = 1, a = 1, earlier = 0, gained = 0, lost = 0;
  for (std::size_t row = risk.stratum_start[stratum]; row < end; ++row) {
    const std::size_t survivor = risk.first[row] + static_cast<std::size_t>(risk.events[row]);
    const std::size_t next =
        row + 1 < end ? risk.first[row + 1] : cohort.stratum_start[stratum + 1];
    const DoseSums tie = doses_between(cohort, stratum, risk.first[row], survivor);
    for (int k = 0; k < tie.count; ++k) {
      const DoseSums censored =
          k + 1 < tie.count ? DoseSums{} : doses_between(cohort, stratum, survivor, next);
      const double n = risk.at_risk[row] - k, x = 2 * tie.sum / tie.count + censored.sum;
      f *= n / (n + 1);
      a *= (n + 1) / (n + 2);
      gained += f * (1 - a) * (2 * tie.squares / tie.count + censored.squares);
      lost += f * x * ((a - f) * x + 2 * earlier);
      earlier += (a - f) * x;
    }
  }
  return std::max(gained - lost, 0.0);
}

}  // namespace saddlerank::detail::tail
