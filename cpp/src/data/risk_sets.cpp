#include "data/risk_sets.hpp"

#include <cmath>
#include <functional>
#include <numeric>

#include "numeric/check.hpp"

namespace saddlerank::detail::data {

namespace {

// Weights beyond these are scaled by a power of two, so that no power of a score overflows.
constexpr double largest_plain_weight = 1e30, least_plain_weight = 1e-30;

}  // namespace

std::vector<std::uint32_t> by_falling_entry(const Cohort& cohort, std::size_t stratum) {
  const std::size_t begin = cohort.stratum_start[stratum];
  std::vector<std::uint32_t> subjects(cohort.stratum_start[stratum + 1] - begin);
  std::iota(subjects.begin(), subjects.end(), static_cast<std::uint32_t>(begin));
  std::ranges::stable_sort(subjects, std::greater{},
                           [&](std::uint32_t i) { return cohort.entry[i]; });
  return subjects;
}

void RiskSets::count(const Cohort& cohort) {
  const auto resize = [&](std::size_t rows) {
    time.resize(rows);
    at_risk.resize(rows);
    events.resize(rows);
    first.resize(rows);
  };
  resize(cohort.size() + 1);
  stratum_start.assign(1, 0);
  const double* const times = cohort.time.data();
  const std::uint8_t* const event = cohort.event.data();
  std::size_t rows = 0;
  cohort.with_counts([&](auto count_of) {
    for (std::size_t s = 0; s < cohort.strata(); ++s) {
      const std::size_t end = cohort.stratum_start[s + 1];
      auto left = static_cast<decltype(count_of(0))>(cohort.subjects(s));
      for (std::size_t i = cohort.stratum_start[s]; i < end;) {
        // The row is written before it is known to hold an event, which spares a branch.
        const double now = time[rows] = times[i];
        first[rows] = static_cast<std::uint32_t>(i);
        at_risk[rows] = left;
        auto failures = event[i] * count_of(i);
        for (left -= count_of(i++); i < end && times[i] == now; left -= count_of(i++))
          failures += event[i] * count_of(i);
        events[rows] = failures;
        rows += failures > 0;
      }
      stratum_start.push_back(rows);
    }
  });
  resize(rows);
  event_rows.assign(cohort.count.empty() ? 0 : rows, 0);
  for (std::size_t row = 0; row < event_rows.size(); ++row) {
    for (double left = events[row]; left > 0;) left -= cohort.count[first[row] + event_rows[row]++];
  }
  for (std::size_t s = 0; s < cohort.strata() && !cohort.entry.empty(); ++s) {
    double present = 0;
    sweep_risk_sets(
        cohort, *this, s, [&](std::size_t, double count) { present += count; },
        [&](std::size_t row) { at_risk[row] = present; });
  }
}

void RiskSets::weigh(const Weight& function, bool timed) {
  weight.resize(size());
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::size_t begin = stratum_start[s];
    const std::size_t rows = stratum_start[s + 1] - begin;
    if (rows == 0) continue;
    function({{&time[begin], timed ? rows : 0}, {&at_risk[begin], rows}, {&events[begin], rows}},
             {&weight[begin], rows});
  }
  double largest = 0;
  for (std::size_t row = 0; row < size(); ++row) {
    if (!(std::abs(weight[row]) <= 1e300)) {
      reject("weight", to_text(weight[row]) + " with " + to_text(at_risk[row]) + " at risk",
             "must be finite at every event time");
    }
    largest = std::max(largest, std::abs(weight[row]));
  }
  weight_unit = 1;
  if (largest > largest_plain_weight || (largest < least_plain_weight && largest > 0)) {
    weight_unit = std::ldexp(1.0, std::ilogb(largest));
    for (double& w : weight) w /= weight_unit;
  }
  largest_weight = largest / weight_unit;
}

std::vector<Keyed> life_table_order(const Cohort& cohort) {
  std::vector<Keyed> changes;
  changes.reserve(cohort.size() + cohort.given_entry.size());
  for (const int event : {1, 0}) {
    for (std::size_t i = 0; i < cohort.size(); ++i) {
      if (cohort.event[i] == event) changes.push_back({cohort.time[i], 2 * i});
    }
  }
  for (std::size_t i = 0; i < cohort.given_entry.size(); ++i) {
    const double entry = cohort.given_entry[i];
    changes.push_back({entry + tie_tolerance * std::abs(entry), 2 * i + 1});
  }
  sort_by_key(changes);
  return changes;
}

}  // namespace saddlerank::detail::data
