#pragma once

#include <span>
#include <vector>

#include "numeric/special.hpp"
#include "sample/scores.hpp"

namespace saddlerank::detail {

/// Walks the event times of each stratum, and estimates the null model of the follow-up
/// saddlepoint: death by the pooled hazard, and the end of follow-up by each level's own.
///
/// To first order the statistic is a sum over subjects and the times at which they are at risk of
/// gain (died - hazard). Subjects who are at risk at no event time play no part.
class FollowUpSweep {
 public:
  /// One level of the stratum, at the event time in hand.
  struct Level {
    double dose = 0;
    double entering = 0;  ///< Subjects for whom this is the first event time at risk.
    double staying = 1;   ///< The chance that follow-up lasts from the previous event time to this.
    double expected = 0;  ///< At risk, by the model.
    double gain = 0;      ///< The weight, times the dose less its mean over those expected.
    double at_risk = 0, leaving = 0;
  };

  double observed = 0.0;
  /// Of the statistic under the null hypothesis. It is the permutation variance without censoring,
  /// and unlike the hypergeometric one does not shrink as the statistic grows.
  double variance = 0.0;
  double model_variance =
      0.0;  ///< Of the first-order sum, which lacks a degree of freedom a risk set.

  void restart() { observed = variance = model_variance = 0; }

  /// Finds the levels of a stratum. False if it cannot add to the statistic.
  bool enter(const ScoredCohort& scored, std::size_t stratum);
  std::span<const Level> levels() const { return levels_; }

  /// Calls visit(hazard, levels) at each event time of the stratum that was entered. `Known` is the
  /// number of levels, which unrolls the loops, or std::dynamic_extent.
  template <std::size_t Known, class Visit>
  void run(const ScoredCohort& scored, std::size_t stratum, Visit&& visit);

 private:
  /// Admits those whose first event time at risk is this row's, and returns their number.
  double admit(const ScoredCohort& scored, std::size_t row);

  std::vector<Level> levels_;
  std::vector<int> slot_;               ///< Of each level of the cohort among `levels_`, or -1.
  std::vector<std::uint32_t> waiting_;  ///< To enter, latest first.
};

template <std::size_t Known, class Visit>
void FollowUpSweep::run(const ScoredCohort& scored, std::size_t stratum, Visit&& visit) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  const std::span<Level, Known> levels(levels_.data(), levels_.size());
  const bool delayed = !cohort.entry.empty();
  const std::size_t last = risk.stratum_start[stratum + 1] - 1;
  double spent = 0;  // The share of the doses' variance that earlier deaths have used up by chance.
  double score = 0;  // Of a time censored at the previous event time.
  double sum = 0, squares = 0, model_squares = 0;
  for (std::size_t row = risk.stratum_start[stratum];; ++row) {
    const double n = risk.at_risk[row], deaths = risk.events[row], hazard = deaths / n;
    const std::size_t first = risk.first[row], survivors = first + static_cast<std::size_t>(deaths);
    if (delayed) spent *= square(1 - admit(scored, row) / n);
    double weight = risk.weight[row];
    if (scored.ties == Ties::average_scores) {
      // Average scores are the grouped ones of another weight.
      weight = deaths < n ? (scored.scores[first] - score) / (1 - hazard) : 0.0;
      score -= weight * hazard;
    }

    double total = 0, mean = 0, dose_at_risk = 0, spread = 0;
    for (Level& level : levels) {
      level.at_risk += level.entering;
      level.expected = level.expected * level.staying + level.entering;
      total += level.expected;
      mean += level.expected * level.dose;
      dose_at_risk += level.at_risk * level.dose;
    }
    const double inverse = 1 / total;
    for (Level& level : levels) {
      level.gain = weight * (level.dose - mean * inverse);
      spread += level.expected * square(level.gain);
    }
    visit(hazard, std::span<const Level, Known>(levels));

    double dose_of_deaths = 0;
    for (std::size_t i = first; i < survivors; ++i) {
      Level& level = levels[slot_[cohort.level[i]]];
      dose_of_deaths += level.dose;
      --level.at_risk;
    }
    if (deaths < n) {
      const double per_pair = deaths / ((n - 1) * (n - deaths));
      sum += weight * (dose_of_deaths - hazard * dose_at_risk);
      squares += (1 - spent) * per_pair * square(n - deaths) * spread * inverse;
      model_squares += hazard * (1 - hazard) * spread;
      spent += (1 - spent) * per_pair;
    }
    if (row == last) break;

    double lost = 0;
    for (std::size_t i = survivors; i < risk.first[row + 1]; ++i) {
      if (delayed && tied(cohort.entry[i], risk.time[row])) continue;
      ++levels[slot_[cohort.level[i]]].leaving;
      ++lost;
    }
    for (Level& level : levels) {
      // Past its own last subject a level says nothing of follow-up, and takes that of the others.
      level.staying = lost == 0           ? 1.0
                      : level.at_risk > 0 ? 1 - level.leaving / level.at_risk
                                          : 1 - lost / (n - deaths);
      level.at_risk -= level.leaving;
      level.expected *= 1 - hazard;
      level.entering = level.leaving = 0;
    }
  }
  observed += sum;
  variance += squares;
  model_variance += model_squares;
}

}  // namespace saddlerank::detail
