#include "route/shared_null.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "route/permutation.hpp"
#include "tail/counting/small_group.hpp"

namespace saddlerank::detail::route {
namespace {

// Beyond these zones markers are too rare to share anything.
constexpr std::size_t most_zones = 4;
// Zones are made accurate at three points, and may fall a little short between them.
constexpr double leeway_between = 1.2;
// As much as a single test may spend on its last integral.
constexpr double zone_work = 4e6;
// With so few labellings, single values carry much of any tail, and counting is quick.
constexpr double log_few_labellings = 10;

}  // namespace

SharedNull::SharedNull(const LinearStatistic& statistic, bool mid_p)
    : law_(sorted_law(statistic)),
      support_(law_.support()),
      centring_(law_.observed),
      mid_p_(mid_p) {
  const Layout& layout = statistic.layout;
  std::vector<double> sizes(layout.levels());
  std::vector<CompensatedSum> sums(layout.levels());
  for (std::size_t i = 0; i < layout.size(); ++i) {
    ++sizes[layout.level[i]];
    sums[layout.level[i]].add(statistic.scores[i]);
  }
  const double commonest = layout.dose[std::ranges::max_element(sizes) - sizes.begin()];
  for (std::size_t l = 0; l < sums.size(); ++l)
    centring_ -= (layout.dose[l] - commonest) * sums[l].value();
}

void SharedNull::add_zone(Ladder& ladder, double side) {
  TiltSolver& solver = ladder.solver;
  const bool first = ladder.zones.empty();
  // Tilts two standard deviations apart each serve one to either side.
  const double t = first ? side * least_tilt / deviation()
                         : solver.tilt().t + side * 2 / std::sqrt(solver.cgf().variance);
  solver.solve_counts(law_, t, 0);
  const double mean = side * solver.cgf().slope;
  const double spread = std::sqrt(std::max(solver.cgf().variance, 0.0));
  const double room = (side > 0 ? support_.maximum : -support_.minimum) - mean;
  const double inner = first ? 0.0 : ladder.zones.back().outer;
  const double outer = mean + std::min(spread, 0.6 * room);
  ladder.ended = !(outer > inner && spread > 1e-3 * deviation());
  if (ladder.ended) return;
  const auto [low, high] = std::minmax({side * inner, side * outer});
  ladder.zones.emplace_back(Zone{outer})
      .contour.emplace(law_, solver, low, high, Accuracy::working(mid_p_));
  ladder.ended = ladder.zones.size() == most_zones;
}

const Contour* SharedNull::contour_at(double threshold) {
  if (law_.blocks.empty() || !law_.binary() || law_.log_assignments() < log_few_labellings)
    return nullptr;
  const double side = threshold < 0 ? -1.0 : 1.0;
  Ladder& ladder = ladders_[side > 0];
  double inner = 0;
  for (std::size_t z = 0;; ++z) {
    if (z == ladder.zones.size() && !ladder.ended) add_zone(ladder, side);
    if (z == ladder.zones.size()) return nullptr;
    Zone& zone = ladder.zones[z];
    if (side * threshold > zone.outer) {
      inner = zone.outer;
      continue;
    }
    if (!std::exchange(zone.refined, true)) {
      for (const double share : {0.97, 0.51, 0.03}) {
        const double at = side * std::lerp(inner, zone.outer, share);
        if (!zone.contour->refine(at, -infinity, zone_work)) break;
      }
    }
    return &*zone.contour;
  }
}

Tails SharedNull::tails(double sum, double log_tie) {
  const double value = sum + centring_;
  if (auto counted = count_small_group(law_, value, mid_p_)) return *counted;
  if (const Contour* contour = contour_at(value)) {
    if (auto tails = contour->tails(value, log_tie, mid_p_, leeway_between)) {
      tails->route = Route::shared_integral;
      return *tails;
    }
  }
  PermutationLaw own = law_;
  own.observed = value;
  own.observed_at_edge = true;  // Not known, so it is checked.
  return permutation_tails(own, log_tie, value, mid_p_);
}

}  // namespace saddlerank::detail::route
