#include "tail/counting/risk_set/risk_tables.hpp"

#include <numeric>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// As shares of the largest value: Euclid's algorithm takes a smaller remainder for rounding error,
// and gives up on a unit that is not ten times that. A multiple may be off by a few hundred
// roundings.
constexpr double least_remainder = 1e-9, least_unit = 1e-8, multiple_rounding = 1e-13;
// Sorting more than this would keep an interrupt waiting.
constexpr double most_partial_allocations = 1e7;

/// Some of a table's events, allocated to its first levels.
struct PartialAllocation {
  double allocated;
  std::int64_t value;
  double log_ways;
};

void merge_equal_allocations(std::vector<PartialAllocation>& allocations) {
  const auto key = [](const PartialAllocation& allocation) {
    return std::pair(allocation.allocated, allocation.value);
  };
  std::ranges::stable_sort(allocations, {}, key);
  auto last = allocations.begin();
  for (auto allocation = last + 1; allocation != allocations.end(); ++allocation) {
    if (key(*allocation) == key(*last)) {
      last->log_ways = log_add(last->log_ways, allocation->log_ways);
    } else {
      *++last = *allocation;
    }
  }
  allocations.erase(last + 1, allocations.end());
}

}  // namespace

double common_unit(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  double unit = largest;
  for (const double value : values) {
    for (double rest = std::abs(value); rest > least_remainder * largest;) {  // Euclid's algorithm.
      unit = std::exchange(rest, std::abs(std::remainder(unit, rest)));
    }
    if (!(unit > least_unit * largest)) return 0;
    unit = largest / std::round(largest / unit);
  }
  const auto multiple = [&](double x) {
    return std::abs(std::remainder(x, unit)) <= multiple_rounding * largest;
  };
  return std::ranges::all_of(values, multiple) ? unit : 0.0;
}

bool RiskTables::varies(std::size_t row, std::span<const double> at_risk) const {
  const RiskSets& risk = scored_.risk;
  if (row % 4096 == 4095) checkpoint();
  return risk.weight[row] != 0 && risk.events[row] < risk.at_risk[row] &&
         std::ranges::max(at_risk) < risk.at_risk[row];
}

double RiskTables::weight_span() const {
  std::vector<double> weights;
  for_each([&](const LevelTable& table) { weights.push_back(table.weight); });
  return common_unit(weights);
}

DiscreteTerm RiskTables::law(const LevelTable& table, std::span<const std::int64_t> step) {
  const double events = table.total_events;
  std::vector<PartialAllocation> allocations, extended;
  if (events == 1) {
    for (std::size_t l = 0; l < step.size(); ++l) {
      if (table.at_risk[l] > 0) allocations.push_back({1, step[l], std::log(table.at_risk[l])});
    }
    merge_equal_allocations(allocations);
  } else {
    allocations = {{0, 0, 0}};
    double later = std::accumulate(table.at_risk.begin(), table.at_risk.end(), 0.0);
    for (std::size_t l = 0; l < step.size(); ++l) {
      const double here = table.at_risk[l];
      if (here == 0) continue;
      later -= here;
      const auto fewest = [&](double allocated) {
        return std::max(events - allocated - later, 0.0);
      };
      const auto most = [&](double allocated) { return std::min(events - allocated, here); };
      double count = 0;
      for (const PartialAllocation& allocation : allocations)
        count += most(allocation.allocated) - fewest(allocation.allocated) + 1;
      if (count >
          std::min(budget_.bytes / (3 * sizeof(PartialAllocation)), most_partial_allocations))
        refuse();
      spend(30 * count, 0);
      checkpoint();
      extended.clear();
      for (const auto [allocated, value, log_ways] : allocations) {
        for (auto m = static_cast<std::int64_t>(fewest(allocated)); m <= most(allocated); ++m) {
          const auto taken = static_cast<double>(m);
          extended.push_back(
              {allocated + taken, value + m * step[l], log_ways + log_choose(here, taken)});
        }
      }
      allocations.swap(extended);
      merge_equal_allocations(allocations);
    }
  }
  DiscreteTerm term;
  term.outcomes.reserve(allocations.size());
  for (const PartialAllocation& allocation : allocations)
    term.outcomes.push_back({allocation.value, allocation.log_ways});
  term.normalize();
  const auto outcomes = static_cast<double>(allocations.size());
  spend(100 * outcomes, 96 + 48 * outcomes);  // With the tilted copy, and the search for its tilt.
  return term;
}

void RiskTables::spend(double work, double bytes) {
  budget_.work -= work;
  budget_.bytes -= bytes;
  if (!(budget_.work > 0 && budget_.bytes > 0)) refuse();
}

void RiskTables::refuse() const {
  std::vector<Setting> advice{{"method", "follow-up"}, {"method", "normal"}};
  if (scored_.cohort.ordered && options_.relative_width < Exact{}.relative_width)
    advice.insert(advice.begin(), {"relative_width", to_text(Exact{}.relative_width)});
  tail::refuse(options_, "The risk-set test", advice);
}

}  // namespace saddlerank::detail::tail
