#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "data/cohort.hpp"
#include "numeric/sort.hpp"
#include "saddlerank/weight.hpp"

namespace saddlerank::detail::data {

/// The pooled risk tables of a cohort: one row for each distinct event time of each stratum.
struct RiskSets {
  std::vector<double> time;
  std::vector<double> at_risk;
  std::vector<double> events;
  /// Where the time begins in the cohort. The `failing` rows of the cohort from there on are its
  /// events.
  std::vector<std::uint32_t> first;
  std::vector<std::uint32_t> event_rows;  ///< Empty if every row of the cohort is one subject.
  std::vector<std::size_t> stratum_start;
  /// Divided by `weight_unit`, a power of two that is 1 unless squares would leave the doubles.
  std::vector<double> weight;
  double weight_unit = 1.0;
  double largest_weight = 0.0;

  RiskSets() = default;
  /// With the log-rank weight.
  explicit RiskSets(const Cohort& cohort) {
    count(cohort);
    weigh(Weight(), true);
  }

  std::size_t size() const { return at_risk.size(); }

  std::size_t failing(std::size_t row) const {
    return event_rows.empty() ? static_cast<std::uint32_t>(events[row]) : event_rows[row];
  }

  /// Fills all but the weights, reusing the memory.
  void count(const Cohort& cohort);
  /// Fills and checks the weights. Without `timed` the weight function is given no times.
  void weigh(const Weight& function, bool timed);
};

/// The subjects of one stratum, latest entry first.
std::vector<std::uint32_t> by_falling_entry(const Cohort& cohort, std::size_t stratum);

/// For `sweep_life_table`: twice the row, plus 1 for its entry.
std::vector<Keyed> life_table_order(const Cohort& cohort);

/// Walks one stratum back in time. Calls change(i, plus or minus its count) as rows of the cohort
/// join and leave the risk set, and visit(row) when the set is that of the row.
template <class Change, class Visit>
void sweep_risk_sets(const Cohort& cohort, const RiskSets& risk, std::size_t stratum,
                     Change&& change, Visit&& visit) {
  std::vector<std::uint32_t> entering;
  if (!cohort.entry.empty()) entering = by_falling_entry(cohort, stratum);
  auto late = entering.begin();
  std::size_t subject = cohort.stratum_start[stratum + 1];
  for (std::size_t row = risk.stratum_start[stratum + 1]; row-- > risk.stratum_start[stratum];) {
    while (subject > risk.first[row]) {
      --subject;
      change(subject, cohort.count_of(subject));
    }
    for (; late != entering.end() && tied(cohort.entry[*late], risk.time[row]); ++late) {
      change(std::size_t{*late}, -cohort.count_of(*late));
    }
    visit(row);
  }
}

/// Calls visit(row, at_risk, events) for every row, with the counts in each level. Within a stratum
/// the rows come latest first.
template <class Visit>
void for_each_risk_set(const Cohort& cohort, const RiskSets& risk, Visit&& visit) {
  std::vector<double> at_risk(cohort.levels());
  std::vector<double> events(cohort.levels());
  for (std::size_t stratum = 0; stratum < cohort.strata(); ++stratum) {
    std::ranges::fill(at_risk, 0.0);
    sweep_risk_sets(
        cohort, risk, stratum,
        [&](std::size_t i, double count) { at_risk[cohort.level[i]] += count; },
        [&](std::size_t row) {
          const std::size_t first = risk.first[row], rest = first + risk.failing(row);
          for (std::size_t i = first; i < rest; ++i) events[cohort.level[i]] += cohort.count_of(i);
          visit(row, std::span<const double>(at_risk), std::span<const double>(events));
          for (std::size_t i = first; i < rest; ++i) events[cohort.level[i]] = 0;
        });
  }
}

/// d (n - d) / (n - 1): times the variance of the dose over a risk set of n, the variance of the
/// summed dose of its d events.
inline double hypergeometric_factor(double at_risk, double events) {
  return events == 1 ? 1.0 : events * (at_risk - events) / (at_risk - 1);
}

/// Walks forward in time with the strata pooled, as a life table does. Calls visit(i, false) as a
/// row of the cohort leaves and, if entry times were given, visit(i, true) as it enters. At one
/// time come the events, then the censored, then the entrants.
template <class Visit>
void sweep_life_table(const Cohort& cohort, Visit&& visit) {
  if (cohort.strata() == 1 && cohort.given_entry.empty()) {
    for (std::size_t i = 0; i < cohort.size(); ++i) visit(i, false);
    return;
  }
  for (const Keyed& change : life_table_order(cohort))
    visit(change.value / 2, change.value % 2 == 1);
}

}  // namespace saddlerank::detail::data
