#include <algorithm>
#include <array>
#include <numeric>
#include <string>

#include "data/cohort.hpp"
#include "numeric/check.hpp"

namespace saddlerank::detail::data {
namespace {

/// The distinct values in rising order. There are usually few, which saves sorting them all.
template <class T>
std::vector<T> distinct_values(std::span<const T> values) {
  std::vector<T> distinct;
  for (const T value : values) {
    const auto place = std::ranges::lower_bound(distinct, value);
    if (place == distinct.end() || *place != value) distinct.insert(place, value);
    if (distinct.size() > 4 * max_levels) {
      distinct.assign(values.begin(), values.end());
      std::ranges::sort(distinct);
      distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
      break;
    }
  }
  return distinct;
}

template <class T>
std::vector<int> ranks_among(std::span<const T> values, const std::vector<T>& distinct) {
  std::vector<int> ranks(values.size());
  std::ranges::transform(values, ranks.begin(), [&](T value) {
    return static_cast<int>(std::ranges::lower_bound(distinct, value) - distinct.begin());
  });
  return ranks;
}

void require_rows(std::string_view argument, std::size_t length, std::size_t rows) {
  require_length(argument, length, "the other columns", rows);
  if (rows == 0) reject(argument, "no rows", "the sample must not be empty");
}

}  // namespace

Levels Levels::of_groups(std::span<const int> group, std::size_t rows) {
  require_rows("group", group.size(), rows);
  std::array<bool, max_groups> seen{};
  int highest = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    if (group[i] < 0 || group[i] >= static_cast<int>(max_groups)) {
      reject_element(
          "group", i, group[i],
          "must be a code from 0: the limit is 64 groups, or 1,000 for the normal approximation");
    }
    seen[group[i]] = true;
    highest = std::max(highest, group[i]);
  }
  if (std::count(seen.begin(), seen.begin() + highest, true) == 0) {
    reject("group", "one group only", "must hold at least two groups");
  }
  Levels levels{{group.begin(), group.end()}, {}};
  for (int code = 0; code <= highest; ++code) {
    if (!seen[code]) {
      reject("group", "no code " + std::to_string(code),
             "must use the codes 0, 1, ... without a gap");
    }
    levels.value.push_back(code);
  }
  levels.ordered = levels.value.size() == 2;
  return levels;
}

Levels Levels::of_doses(std::span<const double> dose, std::size_t rows) {
  require_rows("dose", dose.size(), rows);
  for (std::size_t i = 0; i < rows; ++i) {
    if (!(std::abs(dose[i]) <= 1e300)) {
      reject_element("dose", i, dose[i], "must be a number between -1e300 and 1e300");
    }
  }
  Levels levels{{}, distinct_values(dose)};
  if (levels.value.size() < 2) reject("dose", "one level only", "must hold at least two levels");
  levels.code = ranks_among(dose, levels.value);
  return levels;
}

Levels Levels::pooled(std::size_t rows) { return {std::vector<int>(rows), {0.0}}; }

void Layout::set_doses(const Levels& levels) {
  const double lowest = levels.value.front();
  const double range = levels.value.back() - lowest;
  dose_unit = range > 0 ? std::ldexp(1.0, std::ilogb(range)) : 1.0;
  dose = levels.value;
  for (double& value : dose) value = (value - lowest) / dose_unit;
  ordered = levels.ordered;
}

std::vector<std::uint32_t> Layout::set_strata(std::size_t rows, std::span<const int> strata,
                                              std::span<const double> counts) {
  if (strata.empty() && counts.empty()) {
    stratum_start = {0, rows};
    std::vector<std::uint32_t> order(rows);
    std::iota(order.begin(), order.end(), 0U);
    return order;
  }
  const std::vector<int> stratum =
      strata.empty() ? std::vector<int>(rows) : ranks_among(strata, distinct_values(strata));
  const auto kept = [&](std::size_t i) { return counts.empty() || counts[i] > 0; };
  stratum_start.assign(static_cast<std::size_t>(std::ranges::max(stratum)) + 2, 0);
  for (std::size_t i = 0; i < rows; ++i) stratum_start[stratum[i] + 1] += kept(i) ? 1 : 0;
  std::partial_sum(stratum_start.begin(), stratum_start.end(), stratum_start.begin());
  std::vector<std::uint32_t> order(stratum_start.back());
  std::vector<std::size_t> next = stratum_start;
  for (std::size_t i = 0; i < rows; ++i) {
    if (kept(i)) order[next[stratum[i]]++] = static_cast<std::uint32_t>(i);
  }
  // Counts of 0 can leave a stratum empty.
  stratum_start.erase(std::unique(stratum_start.begin(), stratum_start.end()), stratum_start.end());
  return order;
}

std::vector<double> Layout::level_sizes(std::optional<std::size_t> stratum) const {
  std::vector<double> sizes(levels());
  const std::size_t end = stratum ? stratum_start[*stratum + 1] : size();
  for (std::size_t i = stratum_start[stratum.value_or(0)]; i < end; ++i)
    sizes[level[i]] += count_of(i);
  return sizes;
}

}  // namespace saddlerank::detail::data
