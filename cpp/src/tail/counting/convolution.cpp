#include "tail/counting/convolution.hpp"

#include <array>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

// A forecast of the number of sums, which only decides whether to give up early. It is made once
// the sums are this share of their limit and grow as at least the second power of the paths, and
// gives up if it comes to the third figure times the limit.
constexpr double forecast_start = 1.0 / 256, unmerged_growth = 0.8, hopeless_excess = 4;

/// A distribution plus one value of another variable.
struct Translated {
  std::span<const PointMass> points;
  PointMass by = {0, 1.0};

  PointMass operator[](std::size_t i) const {
    return {points[i].value + by.value, points[i].mass * by.mass};
  }
  std::size_t first_from(std::int64_t value) const {
    return std::ranges::lower_bound(points, value - by.value, {}, &PointMass::value) -
           points.begin();
  }
};

PointMasses merge_point_masses(const Translated& x, const Translated& y, std::int64_t least_value,
                               double least_mass) {
  std::size_t i = x.first_from(least_value), j = y.first_from(least_value);
  PointMasses merged;
  merged.reserve(x.points.size() - i + y.points.size() - j);
  const auto keep = [&](const PointMass& point) {
    if (point.mass < least_mass) return;
    merged.push_back(point);
    if (merged.size() % 65536 == 0) checkpoint();
  };
  while (i < x.points.size() && j < y.points.size()) {
    const PointMass a = x[i], b = y[j];
    const bool take_a = a.value <= b.value, take_b = b.value <= a.value;
    keep({std::min(a.value, b.value), a.mass * take_a + b.mass * take_b});
    i += take_a;
    j += take_b;
  }
  for (; i < x.points.size(); ++i) keep(x[i]);
  for (; j < y.points.size(); ++j) keep(y[j]);
  return merged;
}

/// The tilted mean of exp(-tilt (a + b - reaches)) over a + b > cut, in one sweep.
double join_halves(const TiltedTail& tail, const PointMasses& first, const PointMasses& second,
                   double cut) {
  double total = 0, partners = 0;
  std::int64_t previous = first.empty() ? 0 : first.front().value;
  auto b = second.rbegin();
  std::size_t visited = 0;
  for (const PointMass& a : first) {
    if (++visited % 65536 == 0) checkpoint();
    partners *= std::exp(-tail.tilt * static_cast<double>(a.value - previous));
    previous = a.value;
    for (; b != second.rend() && static_cast<double>(a.value + b->value) > cut; ++b) {
      const auto sum = static_cast<double>(a.value + b->value);
      partners += b->mass * std::exp(-tail.tilt * (sum - tail.reaches));
    }
    total += a.mass * partners;
  }
  return total;
}

std::int64_t nearest_cell(std::int64_t value, std::int64_t step) {
  return -((step / 2 - value) / step);  // The value is not positive.
}

/// An interval that holds the sum of the rounding errors, but for a tilted probability `outside`.
struct RoundingErrors {
  double low = 0, high = 0, outside = 0;

  RoundingErrors(const TiltedTail& tail, const TiltedTail::Grid& grid) {
    double mean = 0, squared_ranges = 0;
    for (const PointMasses& term : tail.terms) {
      double least = infinity, most = -infinity;
      for (const auto [value, mass] : term) {
        const auto error = static_cast<double>(value - grid.step * nearest_cell(value, grid.step));
        least = std::min(least, error);
        most = std::max(most, error);
        mean += mass * error;
      }
      low += least;
      high += most;
      squared_ranges += square(most - least);
    }
    if (low == high) return;
    // The errors are independent, so Hoeffding's inequality beats the worst case for many terms.
    const double reach = std::sqrt(squared_ranges * std::log(4 / grid.slack) / 2);
    if (2 * reach >= high - low) return;
    low = mean - reach;
    high = mean + reach;
    outside = grid.slack / 2;
  }
};

/// The mass that each stage may trim from each end of the grid.
double trimmed_mass(const TiltedTail& tail, const TiltedTail::Grid& grid) {
  return grid.step == 1 ? negligible_tilted_mass
                        : grid.slack / 4 / static_cast<double>(tail.terms.size());
}

}  // namespace

PointMasses add_independent(std::span<const PointMass> a, std::span<const PointMass> b,
                            std::int64_t least_value, double least_mass) {
  if (b.size() <= 2) {
    const auto part = [&](std::size_t k) {
      return k < b.size() ? Translated{a, b[k]} : Translated{};
    };
    return merge_point_masses(part(0), part(1), least_value, least_mass);
  }
  checkpoint();
  const PointMasses low = add_independent(a, b.first(b.size() / 2), least_value, least_mass);
  const PointMasses high = add_independent(a, b.subspan(b.size() / 2), least_value, least_mass);
  return merge_point_masses({low}, {high}, least_value, least_mass);
}

std::optional<TiltedTail::Sums> TiltedTail::by_network(const Budget& budget) const {
  const double most_sums = budget.bytes / (bytes_per_point_mass + sizeof(PointMass));
  double outcomes_left = 0, log_paths_left = 0, work = 0;
  for (const PointMasses& term : terms) {
    outcomes_left += static_cast<double>(term.size());
    log_paths_left += std::log(static_cast<double>(term.size()));
  }
  // No term is positive, so a partial sum that has fallen short can never recover.
  const auto least_value = static_cast<std::int64_t>(std::ceil(reaches));
  std::array<PointMasses, 2> halves{PointMasses{{0, 1.0}}, PointMasses{{0, 1.0}}};
  for (auto term = terms.rbegin(); term != terms.rend(); ++term) {
    checkpoint();
    PointMasses& half = halves[halves[1].size() < halves[0].size()];
    const auto before = static_cast<double>(half.size());
    const auto outcomes = static_cast<double>(term->size());
    const auto range = static_cast<double>(term->back().value - term->front().value);
    const double span = half.empty() ? 0.0 : static_cast<double>(half.back().value - half[0].value);
    if (work + before * outcomes_left > budget.work ||
        std::min(before * outcomes, span + range + 1) > most_sums) {
      return std::nullopt;
    }
    half = add_independent(half, *term, least_value, negligible_tilted_mass);
    const auto after = static_cast<double>(half.size());
    work += before * outcomes + after;
    outcomes_left -= outcomes;
    log_paths_left -= std::log(outcomes);
    // Once a fair part is done, sums that still hardly merge foretell the final size.
    const double limit = std::min(most_sums, budget.work / 8);
    if (outcomes > 1 && after > forecast_start * limit) {
      const double growth = std::log(after / before) / std::log(outcomes);
      if (growth > unmerged_growth &&
          after * std::exp(growth * log_paths_left / 2) > hopeless_excess * limit) {
        return std::nullopt;
      }
    }
  }
  return Sums{join_halves(*this, halves[0], halves[1], exceeds),
              join_halves(*this, halves[0], halves[1], reaches)};
}

TiltedTail::Grid TiltedTail::grid_within(double length, double slack) const {
  // A step within a few units of the exact one is not worth its error.
  for (auto step = static_cast<std::int64_t>(length); step > 4; step = step * 4 / 5) {
    checkpoint();
    const RoundingErrors errors(*this, {step, slack});
    if (errors.high - errors.low <= length) return {step, slack};
  }
  return {};
}

Budget TiltedTail::cost(const Grid& grid) const {
  const double deviations = 2 * std::sqrt(-2 * std::log(trimmed_mass(*this, grid)));
  double range = 0, variance = 0, cells = 1, updates = 0;
  for (const PointMasses& term : terms) {
    const auto width = static_cast<double>(term.back().value - term.front().value);
    double mean = 0, squares = 0;
    for (const auto [value, mass] : term) {
      mean += mass * static_cast<double>(value);
      squares += mass * square(static_cast<double>(value));
    }
    updates += cells * static_cast<double>(term.size());
    range += width;
    variance += std::max(squares - square(mean), 0.0);
    // Rare outcomes reach further than a normal law would.
    const double kept = std::min(range, deviations * std::sqrt(variance) + 8 * width);
    cells = 1 + kept / static_cast<double>(grid.step);
    updates += cells;
  }
  return {updates / 6 + 2 * cells, 2 * sizeof(double) * cells};
}

TiltedTail::Sums TiltedTail::by_grid(const Grid& grid) const {
  const double trim = trimmed_mass(*this, grid);
  std::vector<double> masses{1.0}, next;
  std::span<const double> kept = masses;
  std::int64_t first_cell = 0;
  double lost = 0;
  for (const PointMasses& term : terms) {
    const std::int64_t lowest = nearest_cell(term.front().value, grid.step);
    next.assign(kept.size() + (nearest_cell(term.back().value, grid.step) - lowest), 0.0);
    for (const auto [value, mass] : term) {
      checkpoint();
      double* const target = next.data() + (nearest_cell(value, grid.step) - lowest);
      for (std::size_t i = 0; i < kept.size(); ++i) target[i] += mass * kept[i];
    }
    masses.swap(next);
    std::size_t begin = 0, end = masses.size();
    double below = 0, above = 0;
    while (below + masses[begin] < trim) below += masses[begin++];
    while (above + masses[end - 1] < trim) above += masses[--end];
    kept = {masses.data() + begin, end - begin};
    first_cell += lowest + static_cast<std::int64_t>(begin);
    lost += below + above;
  }

  const RoundingErrors errors(*this, grid);
  Sums sums{.bounded = grid.step > 1};
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (i % 65536 == 65535) checkpoint();
    const auto sum = static_cast<double>((first_cell + static_cast<std::int64_t>(i)) * grid.step);
    const double least = sum + errors.low, most = sum + errors.high;
    if (most < reaches) continue;
    sums.inclusive += kept[i] * std::exp(-tilt * std::max(least - reaches, 0.0));
    if (least > exceeds) sums.strict += kept[i] * std::exp(-tilt * (most - reaches));
  }
  if (sums.bounded) {
    constexpr double rounding = 1e-9;  // Millions of roundings, which widen the bounds unnoticed.
    sums.strict = std::max(sums.strict * (1 - rounding) - errors.outside, 0.0);
    sums.inclusive = sums.inclusive * (1 + rounding) + errors.outside + lost;
  }
  return sums;
}

}  // namespace saddlerank::detail::tail
