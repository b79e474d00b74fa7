#include "inference/interval/step_search.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {

StepSearch::StepSearch(const ShiftModel& model, std::function<Margins(double)> test,
                       const Care& care)
    : model_(model), test_(std::move(test)), care_(care) {}

double StepSearch::margin(double x) {
  const double shift = shift_at(x);
  auto place = seen_.lower_bound(shift);
  if (place == seen_.end() || place->first != shift) {
    checkpoint();
    place = seen_.emplace_hint(place, shift, test_(shift));
  }
  return place->second.*rejecting_;
}

std::optional<std::vector<double>> StepSearch::jumps(double from, double to, std::size_t most) {
  if (side_ == left) return model_.jumps(from, to, most, workspace_);
  auto found = model_.jumps(-to, -from, most, workspace_);
  if (found) {
    std::ranges::reverse(*found);
    for (double& jump : *found) jump = -jump;
  }
  return found;
}

/// The outermost position seen to be accepted, and the one before it.
std::optional<std::pair<double, double>> StepSearch::outermost_bracket() {
  const auto search = [&](const auto& first,
                          const auto& last) -> std::optional<std::pair<double, double>> {
    const auto inside =
        std::find_if(first, last, [&](const auto& seen) { return seen.second.*rejecting_ >= 0; });
    if (inside == last) return std::nullopt;
    return std::pair(shift_at(std::prev(inside)->first), shift_at(inside->first));
  };
  return side_ == left ? search(seen_.begin(), seen_.end()) : search(seen_.rbegin(), seen_.rend());
}

double StepSearch::sweep() {
  const double reach = model_.reach();
  if (!all_jumps_) all_jumps_ = model_.jumps(-reach, reach, SIZE_MAX, workspace_);
  const std::vector<double>& all = *all_jumps_;
  const auto jump = [&](std::size_t i) {
    return side_ == left ? all[i] : -all[all.size() - 1 - i];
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
  // An irregular offset keeps the probes off round shifts such as 0, where ties make jumps.
  double x = std::clamp(guess + 0.0137 * scale, -reach, reach);
  const bool inside = margin(x) >= 0;
  double stride = scale * std::clamp(1.2 * std::abs(margin(x)), 0.1, 2.0);
  do {
    x = std::clamp(x + (inside ? -stride : stride), -reach, reach);
    stride *= std::min(care_.growth, 3.0);
  } while ((margin(x) >= 0) == inside && std::abs(x) < reach);
}

/// A jump between a rejected and an accepted position, by the Illinois form of false position.
/// Once the jumps between them are few they are listed, and only whole steps are tried.
double StepSearch::refine(double outside, double inside) {
  const std::size_t most = 32 + model_.points();
  const double few_jumps = model_.spread() * 16 / model_.crossings();
  std::vector<double> listed;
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
      if (exhausted) return listed.empty() ? inside : listed.front();
    }
    if (listed.size() == 1) return listed.front();

    const double fraction = outer_margin / (outer_margin - inner_margin);
    const bool trusted = std::abs(streak) < 4 && std::isfinite(fraction) && iteration < 40;
    double x = outside + width * (trusted ? std::clamp(fraction, 0.01, 0.99) : 0.4863);
    auto next = listed.begin();
    if (!listed.empty()) {
      next = trusted ? std::upper_bound(listed.begin() + 1, listed.end() - 1, x)
                     : listed.begin() + std::ssize(listed) / 2;
      x = std::midpoint(next[-1], next[0]);
    }
    const double value = margin(x);
    if (value >= 0) {
      streak = std::max(streak, 0) + 1;
      inside = x;
      inner_margin = value;
      if (streak > 1) outer_margin /= 2;
      listed.erase(next, listed.end());
    } else {
      streak = std::min(streak, 0) - 1;
      outside = x;
      outer_margin = value;
      if (streak < -1) inner_margin /= 2;
      listed.erase(listed.begin(), next);
    }
  }
}

/// Looks outside a candidate limit, in case the function is not monotone.
bool StepSearch::accepted_outside(double jump) {
  const double reach = model_.reach();
  const double edge = jump - 2 * model_.resolution(jump);
  const std::size_t wanted = care_.neighbours + 1;
  double distance = 3 * static_cast<double>(wanted) * model_.spread() / model_.crossings();
  std::vector<double> nearby;
  while (wanted > 1 && nearby.size() < wanted && edge - distance / 4 > -4 * reach) {
    auto found = jumps(edge - distance, edge, 64 * wanted + 8 * model_.points());
    if (!found) break;
    nearby = std::move(*found);
    distance *= 4;
  }
  double x = jump;
  for (std::size_t k = 1; k < std::min(wanted, nearby.size()); ++k) {
    x = std::midpoint(nearby[nearby.size() - k], nearby[nearby.size() - k - 1]);
    if (margin(x) >= 0) return true;
  }
  distance = std::max(jump - x, model_.standard_error() / 64) * care_.growth * 1.0137;
  while (jump - distance > -reach) {
    if (margin(jump - distance) >= 0) return true;
    distance *= care_.growth;
  }
  return false;
}

double StepSearch::limit(Side side, double guess, double scale) {
  side_ = side;
  const double far_end = -model_.reach();
  rejecting_ = &Margins::lower;
  if (margin(far_end) >= 0) rejecting_ = &Margins::upper;
  if (margin(far_end) >= 0) return shift_at(-infinity);
  if (model_.crossings() <= care_.sweep_up_to) return shift_at(sweep()) + 0.0;

  bracket(shift_at(guess), scale);
  // Each round starts further out than the last, so this ends.
  while (const auto ends = outermost_bracket()) {
    const double jump = refine(ends->first, ends->second);
    if (!accepted_outside(jump)) return shift_at(jump) + 0.0;
  }
  return shift_at(infinity);
}

}  // namespace saddlerank::detail
