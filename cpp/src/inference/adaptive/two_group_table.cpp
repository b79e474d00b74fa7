#include "inference/adaptive/two_group_table.hpp"

namespace saddlerank::detail::inference {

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

}  // namespace saddlerank::detail::inference
