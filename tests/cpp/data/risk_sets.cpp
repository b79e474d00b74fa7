#include <doctest/doctest.h>

#include <array>
#include <map>
#include <vector>

#include "data/risk_sets.hpp"
#include "numeric/random.hpp"

namespace saddlerank::detail::data {
namespace {

/// Unsorted rows with ties, two strata, two groups, and counts of 0 to 3.
struct CountedRows {
  std::vector<double> time, entry, counts;
  std::vector<int> event, group, strata;

  explicit CountedRows(bool late) {
    Random random(5, 0);
    for (int i = 0; i < 40; ++i) {
      const std::uint32_t last = 1 + random.below(8);
      time.push_back(last);
      if (late) entry.push_back(random.below(last));
      counts.push_back(random.below(4));
      event.push_back(random.below(3) > 0);
      group.push_back(i % 2);
      strata.push_back(i % 3 == 0);
    }
  }
  Cohort cohort() const {
    return make_cohort({time, event, strata, counts, entry}, Levels::of_groups(group, 40));
  }
  bool at_risk(std::size_t i, double when) const {
    return time[i] >= when && (entry.empty() || entry[i] < when);
  }
};

TEST_CASE("the risk sets of counted rows, and of their subjects, are those of the definition") {
  for (const bool late : {false, true}) {
    const CountedRows rows(late);
    // By stratum and time: those at risk in each group, and then their events.
    using Tables = std::map<std::pair<int, double>, std::array<double, 4>>;
    Tables expected;
    for (std::size_t i = 0; i < 40; ++i) {
      if (rows.event[i] * rows.counts[i] > 0)
        expected[{rows.strata[i], rows.time[i]}][2 + rows.group[i]] += rows.counts[i];
    }
    for (auto& [key, table] : expected) {
      for (std::size_t i = 0; i < 40; ++i) {
        if (rows.strata[i] == key.first && rows.at_risk(i, key.second))
          table[rows.group[i]] += rows.counts[i];
      }
    }
    for (const Cohort& cohort : {rows.cohort(), expanded(rows.cohort())}) {
      RiskSets risk;
      risk.count(cohort);
      Tables found;
      for_each_risk_set(cohort, risk, [&](std::size_t row, auto at_risk, auto events) {
        found[{rows.strata[cohort.row[risk.first[row]]], risk.time[row]}] = {at_risk[0], at_risk[1],
                                                                             events[0], events[1]};
        CHECK(risk.at_risk[row] == at_risk[0] + at_risk[1]);
        CHECK(risk.events[row] == events[0] + events[1]);
      });
      CHECK(found == expected);
    }
  }
}

TEST_CASE("the life table pools the strata, and takes events, censored times and entries in turn") {
  for (const bool late : {false, true}) {
    const CountedRows rows(late);
    using Changes = std::map<std::pair<double, int>, double>;  // By time and turn.
    Changes expected;
    for (std::size_t i = 0; i < 40; ++i) {
      if (rows.counts[i] == 0) continue;
      expected[{rows.time[i], 1 - rows.event[i]}] += rows.counts[i];
      if (late) expected[{rows.entry[i], 2}] += rows.counts[i];
    }
    for (const Cohort& cohort : {rows.cohort(), expanded(rows.cohort())}) {
      Changes found;
      bool in_order = true;
      sweep_life_table(cohort, [&](std::size_t i, bool enters) {
        const auto key = enters ? std::pair(cohort.given_entry[i], 2)
                                : std::pair(cohort.time[i], 1 - cohort.event[i]);
        found[key] += cohort.count_of(i);
        in_order = in_order && found.rbegin()->first == key;
      });
      CHECK(in_order);
      CHECK(found == expected);
    }
  }
}

}  // namespace
}  // namespace saddlerank::detail::data
