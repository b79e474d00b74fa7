#include "inference/adaptive/two_group_table.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

void tabulate(const Cohort& cohort, const RiskSets& risk, TwoGroupTable& table) {
  table.resize(risk.size());
  for_each_risk_set(
      cohort, risk,
      [&](std::size_t row, std::span<const double> at_risk, std::span<const double> events) {
        table[row] = TwoGroupRow::of(risk.at_risk[row], risk.events[row], at_risk[1], events[1]);
      });
}

bool is_informative(const TwoGroupTable& table) {
  return std::ranges::any_of(table, [](const TwoGroupRow& row) { return row.variance > 0; });
}

Cohort make_two_group_cohort(const Sample& sample, std::span<const int> group) {
  const Levels levels = Levels::of_groups(group, sample.time.size());
  if (levels.value.size() > 2) {
    reject("group", std::to_string(levels.value.size()) + " groups", "must hold exactly two");
  }
  return make_cohort(sample, levels);
}

void require_plain_sample(const Sample& sample) {
  const char* const requirement =
      "is not supported by the adaptive tests and their model; "
      "maxcombo takes it";
  if (!sample.strata.empty()) reject("strata", "given", requirement);
  if (!sample.entry.empty()) reject("entry", "given", requirement);
}

}  // namespace saddlerank::detail
