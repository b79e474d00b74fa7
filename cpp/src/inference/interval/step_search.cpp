#include "inference/interval/step_search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

// In scales. The least must differ from `probe_offset`, or a stride back would land on a guess that
// is itself a jump.
constexpr double least_stride = 0.0211, most_stride = 4;
// A stride aims this far past the foreseen limit, so that it usually brackets it.
constexpr double overshoot = 1.2;
// Listing a crossing costs about as much as a third of a subject costs in a test. This many for
// each point, and a few more, are listed rather than halved by tests.
constexpr std::size_t listed_per_point = 1, always_listed = 64;
// False position is given up for bisection after so many moves of one end, or so many in all.
constexpr int longest_streak = 4, most_interpolations = 40;

/// The first jump after which the sizes so far make up `fraction` of them all, but never the last,
/// so that the step beyond it lies between the two ends.
std::size_t jump_at_fraction(const std::vector<Jump>& jumps, double fraction) {
  double left = 0;
  for (const Jump& jump : jumps) left += fraction * std::abs(jump.size);
  std::size_t i = 0;
  while (i + 2 < jumps.size() &&
         (left -= std::abs(jumps[i].size)) > std::abs(jumps[i + 1].size) / 2)
    ++i;
  return i;
}

}  // namespace

StepSearch::StepSearch(const ShiftModel& model, ShiftWalk& walk,
                       std::function<Margins(double)> test, const Effort& effort)
    : model_(model), walk_(walk), test_(std::move(test)), effort_(effort) {}

double StepSearch::margin(double x) {
  const double shift = shift_at(x);
  auto place = seen_.lower_bound(shift);
  if (place == seen_.end() || place->first != shift) {
    checkpoint();
    place = seen_.emplace_hint(place, shift, test_(shift));
  }
  return place->second.*rejecting_;
}

std::optional<std::vector<Jump>> StepSearch::jumps(double from, double to, std::size_t most) {
  if (side_ == left) return walk_.jumps(from, to, most);
  auto found = walk_.jumps(-to, -from, most);
  if (found) {
    std::ranges::reverse(*found);
    for (Jump& jump : *found) jump.shift = -jump.shift;
  }
  return found;
}

/// The outermost position seen to be accepted, and the one before it.
std::optional<std::pair<double, double>> StepSearch::outermost_bracket() {
  const auto search = [&](const auto& first,
                          const auto& last) -> std::optional<std::pair<double, double>> {
    const auto inside =
        std::find_if(first, last, [&](const auto& seen) { return seen.second.*rejecting_ >= 0; });
    if (inside == last || inside == first) return std::nullopt;
    return std::pair(shift_at(std::prev(inside)->first), shift_at(inside->first));
  };
  return side_ == left ? search(seen_.begin(), seen_.end()) : search(seen_.rbegin(), seen_.rend());
}

double StepSearch::sweep() {
  const double reach = model_.reach();
  if (!all_jumps_) all_jumps_ = walk_.jumps(-reach, reach, SIZE_MAX);
  const std::vector<Jump>& all = *all_jumps_;
  const auto jump = [&](std::size_t i) {
    return side_ == left ? all[i].shift : -all[all.size() - 1 - i].shift;
  };
  for (std::size_t i = 0; i < all.size(); ++i) {
    checkpoint();
    const double x = i + 1 < all.size() ? std::midpoint(jump(i), jump(i + 1)) : reach;
    if (test_(shift_at(x)).*rejecting_ >= 0) return jump(i);
  }
  return infinity;
}

/// Walks from the guess, in growing strides, until the verdict changes.
void StepSearch::bracket(double guess, double scale) {
  const double reach = model_.reach();
  double x = std::clamp(guess + probe_offset * scale, -reach, reach);
  const bool inside = margin(x) >= 0;
  const double spacing = std::min(model_.spread() / model_.crossings(), scale);
  double stride = std::max(
      scale * std::clamp(overshoot * std::abs(margin(x)), least_stride, most_stride), spacing);
  do {
    x = std::clamp(x + (inside ? -stride : stride), -reach, reach);
    stride *= std::min(effort_.growth, 3.0);
  } while ((margin(x) >= 0) == inside && std::abs(x) < reach);
}

/// A jump between a rejected and an accepted position, by the Illinois form of false position.
/// Once the jumps between them are few they are listed, and their sizes show which step to try.
double StepSearch::refine(double outside, double inside) {
  const std::size_t most = always_listed + listed_per_point * model_.points();
  const double few_jumps = model_.spread() * static_cast<double>(most) / 2 / model_.crossings();
  std::vector<Jump> listed;
  double outer_margin = margin(outside);
  double inner_margin = margin(inside);
  int streak = 0;  // Consecutive moves of the inner end, or minus those of the outer.
  for (int iteration = 0;; ++iteration) {
    const double width = inside - outside;
    const bool exhausted = width <= model_.resolution(inside);
    if (listed.empty() &&
        (exhausted || width < few_jumps || (iteration > 5 && iteration % 2 == 0))) {
      // The padding catches a jump that an end lies on, to within rounding.
      const double pad = exhausted ? model_.resolution(inside) : 0.0;
      if (auto found = jumps(outside - pad, inside + pad, exhausted ? SIZE_MAX : most))
        listed = std::move(*found);
      if (exhausted) return listed.empty() ? inside : listed.front().shift;
    }
    if (listed.size() == 1) return listed.front().shift;

    const double fraction = outer_margin / (outer_margin - inner_margin);
    const bool trusted = std::abs(streak) < longest_streak && std::isfinite(fraction) &&
                         iteration < most_interpolations;
    double x = outside + width * (trusted ? std::clamp(fraction, 0.01, 0.99) : 0.4863);
    auto next = listed.begin();
    if (!listed.empty()) {
      next += static_cast<std::ptrdiff_t>(trusted ? jump_at_fraction(listed, fraction) + 1
                                                  : listed.size() / 2);
      x = std::midpoint(next[-1].shift, next[0].shift);
    }
    const double value = margin(x);
    if (value >= 0) {
      streak = std::max(streak, 0) + 1;
      inside = x;
      inner_margin = value;
      if (streak > (listed.empty() ? 1 : 2)) outer_margin /= 2;
      listed.erase(next, listed.end());
    } else {
      streak = std::min(streak, 0) - 1;
      outside = x;
      outer_margin = value;
      if (-streak > (listed.empty() ? 1 : 2)) inner_margin /= 2;
      listed.erase(listed.begin(), next);
    }
  }
}

/// Looks outside a candidate limit, in case the function is not monotone.
bool StepSearch::accepted_outside(double jump) {
  const double reach = model_.reach();
  const double edge = jump - 2 * model_.resolution(jump);
  const std::size_t wanted = effort_.neighbours + 1;
  double distance = 3 * static_cast<double>(wanted) * model_.spread() / model_.crossings();
  std::vector<Jump> nearby;
  while (wanted > 1 && nearby.size() < wanted && edge - distance / 4 > -4 * reach) {
    auto found = jumps(edge - distance, edge, 64 * wanted + 8 * model_.points());
    if (!found) break;
    nearby = std::move(*found);
    distance *= 4;
  }
  double x = jump;
  for (std::size_t k = 1; k < std::min(wanted, nearby.size()); ++k) {
    x = std::midpoint(nearby[nearby.size() - k].shift, nearby[nearby.size() - k - 1].shift);
    if (margin(x) >= 0) return true;
  }
  if (effort_.rising) return false;
  distance = std::max(jump - x, model_.standard_error() / 64) * effort_.growth * (1 + probe_offset);
  while (jump - distance > -reach) {
    if (margin(jump - distance) >= 0) return true;
    distance *= effort_.growth;
  }
  return false;
}

/// Finds the margin that rejects on this side, and says whether neither does.
bool StepSearch::accepted_at_far_end() {
  rejecting_ = &Margins::lower;
  if (margin(-model_.reach()) >= 0) rejecting_ = &Margins::upper;
  return margin(-model_.reach()) >= 0;
}

double StepSearch::limit(Side side, double guess, double scale) {
  side_ = side;
  if (effort_.rising) {
    rejecting_ = side == left ? &Margins::lower : &Margins::upper;
  } else if (accepted_at_far_end()) {
    return shift_at(-infinity);
  }
  if (model_.crossings() <= effort_.sweep_up_to) return shift_at(sweep()) + 0.0;

  const auto known = outermost_bracket();
  if (!known || known->second - known->first > scale) bracket(shift_at(guess), scale);
  const auto& outermost = side == left ? *seen_.begin() : *seen_.rbegin();
  if (outermost.second.*rejecting_ >= 0) return shift_at(-infinity);
  // Each round starts further out than the last, so this ends.
  while (const auto ends = outermost_bracket()) {
    const double jump = refine(ends->first, ends->second);
    if (!accepted_outside(jump)) return shift_at(jump) + 0.0;
  }
  return shift_at(infinity);
}

}  // namespace saddlerank::detail::inference
