#include "inference/logrank/censored_symmetry.hpp"

#include <algorithm>

#include "data/risk_sets.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

// The centre's effect is measured between points this many standard errors to either side of the
// median. benchmarks/validation/validate_symmetry.py checks the level that results.
constexpr double window_in_standard_errors = 2;

}  // namespace

CensoredSymmetry::CensoredSymmetry(const Cohort& cohort, double (*scale)(double),
                                   const Weight& weight)
    : strata_(cohort.strata()), subjects_(cohort.subjects()), weight_(weight) {
  const RiskSets risk(cohort);
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    auto& [jumps, values, counts, subjects] = strata_[s];
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      values.push_back(scale(cohort.time[i]));
      counts.push_back(cohort.count_of(i));
    }
    double living = subjects = cohort.subjects(s);
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1]; ++row) {
      const double hazard = risk.events[row] / risk.at_risk[row], mass = living * hazard;
      const double excess = mass * (1 - hazard) * (living / risk.at_risk[row] - 1);
      living -= mass;
      jumps.push_back({scale(risk.time[row]), risk.events[row], mass, living, excess});
    }
  }
  sweep_life_table(cohort, [&](std::size_t i, bool) {
    if (cohort.event[i] == 0) return;
    event_values_.push_back(scale(cohort.time[i]));
    events_before_.push_back(events_before_.back() + cohort.count_of(i));
  });
}

double CensoredSymmetry::Contrasts::z() const {
  return shape_variance > 0 ? shape / std::sqrt(shape_variance) : 0.0;
}

void CensoredSymmetry::add(const Stratum& stratum, double centre, Contrasts& contrasts) const {
  const auto& [jumps, values, counts, subjects] = stratum;
  const auto slack = [&](double distance) { return tie_tolerance * (std::abs(centre) + distance); };
  const std::size_t lefts =
      std::ranges::lower_bound(jumps, centre - slack(0), {}, &Jump::value) - jumps.begin();
  std::size_t right =
      std::ranges::upper_bound(jumps, centre + slack(0), {}, &Jump::value) - jumps.begin();
  const double left_mass = lefts > 0 ? subjects - jumps[lefts - 1].beyond : 0.0;
  const double right_mass = right > 0 ? jumps[right - 1].beyond : subjects;
  contrasts.balance += left_mass - right_mass;
  contrasts.balance_variance += left_mass + right_mass;

  // The risk table of the distances, for as long as both sides are at risk.
  struct Row {
    double right_share, right_events;
    bool has_left;
  };
  RiskSets table;
  std::vector<Row> rows;
  auto following = values.begin();
  double right_at_risk = subjects;
  for (std::size_t left = lefts; left > 0;) {
    const double leftward = centre - jumps[left - 1].value;
    const double rightward = right < jumps.size() ? jumps[right].value - centre : infinity;
    const double distance = std::min(leftward, rightward), same = distance + slack(distance);
    while (following != values.end() && *following - centre < distance - slack(distance))
      right_at_risk -= counts[following++ - values.begin()];
    const double at_risk = right_at_risk + subjects - jumps[left - 1].beyond;
    const double right_events = rightward <= same ? jumps[right++].events : 0.0;
    table.time.push_back(distance);
    table.at_risk.push_back(at_risk);
    table.events.push_back(
        std::min(right_events + (leftward <= same ? jumps[--left].mass : 0.0), at_risk));
    rows.push_back({right_at_risk / at_risk, right_events, leftward <= same});
  }
  table.stratum_start = {0, rows.size()};
  table.weigh(weight_, true);

  // Each left jump adds to the statistic as a subject at its distance would. The variance of the
  // Kaplan-Meier estimate is that of each jump's term less the mean term of those beyond it.
  double compensator = 0, shapes_beyond = 0;
  double balance_beyond = -right_mass;
  for (std::size_t r = 0, left = lefts; r < rows.size(); ++r) {
    const auto [share, right_events, has_left] = rows[r];
    const double weight = table.weight[r], events = table.events[r], at_risk = table.at_risk[r];
    contrasts.unweighted += right_events - events * share;
    contrasts.shape += weight * (right_events - events * share);
    if (share > 0) {
      contrasts.shape_variance +=
          square(weight) * share * (1 - share) * hypergeometric_factor(at_risk, events);
    }
    compensator += weight * share * events / at_risk;
    if (!has_left) continue;
    const Jump& jump = jumps[--left];
    const double term = compensator - weight * share;
    if (jump.beyond > 0) {
      const double shape = term - shapes_beyond / jump.beyond,
                   balance = 1 - balance_beyond / jump.beyond;
      contrasts.shape_variance += jump.excess * square(shape);
      contrasts.balance_variance += jump.excess * square(balance);
      contrasts.covariance += jump.excess * shape * balance;
    }
    shapes_beyond += term * jump.mass;
    balance_beyond += jump.mass;
  }
}

CensoredSymmetry::Contrasts CensoredSymmetry::about(double centre) const {
  checkpoint();
  Contrasts contrasts;
  for (const Stratum& stratum : strata_) add(stratum, centre, contrasts);
  return contrasts;
}

CensoredSymmetry::Contrasts CensoredSymmetry::about_median(double median) const {
  const double reach = std::ceil(window_in_standard_errors * std::sqrt(subjects_) / 2);
  const auto [from, to] = std::ranges::equal_range(event_values_, median);
  const double first = events_before_[from - event_values_.begin()],
               last = events_before_[to - event_values_.begin()],
               middle = std::floor((first + last) / 2);
  // About the event of this rank.
  const auto at = [&](double rank) {
    const auto before =
        std::upper_bound(events_before_.begin() + 1, events_before_.end() - 1, rank) - 1;
    return about(event_values_[before - events_before_.begin()]);
  };
  const Contrasts low = at(std::min(middle - reach, first) - 1),
                  high = at(std::max(middle + reach, last));
  Contrasts contrasts = about(median);
  if (!(high.balance > low.balance)) return contrasts;
  // To first order, shape - slope balance is the same at every centre, and so as at the true one.
  const auto secant = [](const Contrasts& a, const Contrasts& b) {
    return a.balance != b.balance ? (b.shape - a.shape) / (b.balance - a.balance) : 0.0;
  };
  // With short tails the slope is steepest at the true centre, which lies where shape is nearer 0.
  const double slope =
      std::max(secant(low, high), secant(contrasts, contrasts.shape > 0 ? low : high));
  contrasts.shape -= slope * contrasts.balance;
  // The slope rests on 2 reach spacings, and its error widens the tails as in Student's t.
  contrasts.shape_variance +=
      slope * (slope * contrasts.balance_variance * (1 + 1 / reach) - 2 * contrasts.covariance);
  return contrasts;
}

}  // namespace saddlerank::detail::inference
