#include "tail/counting/independent_sum.hpp"

#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "tail/counting/convolution.hpp"

namespace saddlerank::detail::tail {
namespace {

// Counting is preferred to bounding while it takes no more than about 50 ms.
constexpr double quick_counting_work = 1e7;
// A safeguard: bisection alone would have exhausted a double's digits long before.
constexpr int most_tilt_steps = 2000;
// These only steer the search for a grid, whose bounds hold whatever they are. It aims at this
// share of the width, leaves one part in the second to what falls outside the grid, and shrinks
// within the last two.
constexpr double aimed_width = 0.8, outside_parts = 100, fastest_shrink = 0.1, slowest_shrink = 0.5;

/// The tail on the side of the threshold away from the mean, turned into an upper tail.
class OuterTail {
 public:
  OuterTail(const std::vector<DiscreteTerm>& terms, double threshold, double tolerance, bool mid_p)
      : terms_(terms), mid_p_(mid_p) {
    double mean = 0;
    for (const DiscreteTerm& term : terms) mean += term.mean();
    sign_ = threshold >= mean ? 1 : -1;
    double limit = sign_ * threshold;
    for (const DiscreteTerm& term : terms) limit -= static_cast<double>(top(term));
    tilted_.reaches = std::ceil(limit - tolerance) - 0.5;
    tilted_.exceeds = std::floor(limit + tolerance) + 0.5;
    if (!impossible()) tilt();
  }

  bool impossible() const { return tilted_.reaches > 0; }
  const TiltedTail& tilted() const { return tilted_; }

  Tails tails(const TiltedTail::Sums& sums) const {
    const auto log_of = [&](double sum) { return std::min(std::log(sum) + log_scale_, 0.0); };
    const double strict = log_of(sums.strict), inclusive = log_of(sums.inclusive);
    const double middle = log_of((sums.strict + sums.inclusive) / 2);
    Tails both{{log_complement(mid_p_ ? middle : strict)}, {mid_p_ ? middle : inclusive}};
    if (sums.bounded) {
      both = {{log_complement(middle), log_complement(inclusive), log_complement(strict)},
              {middle, strict, inclusive}};
    }
    both.bounded = sums.bounded;
    if (sign_ < 0) std::swap(both.lower, both.upper);
    return both;
  }

 private:
  std::int64_t top(const DiscreteTerm& term) const {
    return sign_ > 0 ? term.outcomes.back().value : -term.outcomes.front().value;
  }

  /// Tilts the terms by `theta`, and returns the mean of their sum.
  double tilt_by(double theta) {
    double mean = 0, variance = 0;
    log_scale_ = -theta * tilted_.reaches;
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      if (k % 4096 == 0) checkpoint();
      PointMasses& points = tilted_.terms[k];
      points.clear();
      double peak = -infinity, total = 0, centre = 0;
      for (const auto [value, log_mass] : terms_[k].outcomes) {
        const std::int64_t shortfall = sign_ * value - top(terms_[k]);
        points.push_back({shortfall, log_mass + theta * static_cast<double>(shortfall)});
        peak = std::max(peak, points.back().mass);
      }
      for (PointMass& point : points) total += point.mass = std::exp(point.mass - peak);
      for (auto& [value, mass] : points) centre += (mass /= total) * static_cast<double>(value);
      for (auto& [value, mass] : points)
        variance += mass * square(static_cast<double>(value) - centre);
      mean += centre;
      log_scale_ += peak + std::log(total);
    }
    tilted_.tilt = theta;
    tilted_.deviation = std::sqrt(variance);
    return mean;
  }

  /// Any tilt gives the right answer, so a rough root of mean = threshold will do.
  void tilt() {
    tilted_.terms.resize(terms_.size());
    double theta = 0;
    const bool centred = bracketed_newton(
        theta, 0, infinity, most_tilt_steps, [&](double at) -> std::optional<Probe> {
          const double gap = tilted_.reaches - tilt_by(at), deviation = tilted_.deviation;
          if (std::abs(gap) <= deviation / 4 || (at == 0 && gap < 0)) return std::nullopt;
          return Probe{gap > 0, at + std::min(gap / square(deviation), 4 * at + 8 / deviation)};
        });
    if (!centred) throw ConvergenceError("no tilt centres the sum on its threshold");
    for (PointMasses& points : tilted_.terms) {
      std::erase_if(points, [](const PointMass& p) { return p.mass < negligible_tilted_mass; });
      if (sign_ < 0) std::ranges::reverse(points);
    }
    std::ranges::stable_sort(tilted_.terms, {}, [](const PointMasses& points) {
      return points.back().value - points.front().value;
    });
  }

  const std::vector<DiscreteTerm>& terms_;
  bool mid_p_;
  int sign_ = 1;
  TiltedTail tilted_;
  double log_scale_ = 0;  ///< From the tilted sums to probabilities.
};

double relative_width_of(const Tails& tails) {
  const auto width = [](const Tail& tail) {
    return tail.log_low > -infinity ? std::expm1(tail.log_high - tail.log_low) : infinity;
  };
  return tails.bounded ? std::max(width(tails.lower), width(tails.upper)) : 0.0;
}

bool fits_within(const Budget& cost, const Budget& budget) {
  return cost.work <= budget.work && cost.bytes <= budget.bytes;
}

}  // namespace

void DiscreteTerm::normalize() {
  double log_total = -infinity;
  for (const Outcome& outcome : outcomes) log_total = log_add(log_total, outcome.log_mass);
  for (Outcome& outcome : outcomes) outcome.log_mass -= log_total;
}

double DiscreteTerm::mean() const {
  double total = 0;
  for (const auto [value, log_mass] : outcomes) {
    total += static_cast<double>(value) * std::exp(log_mass);
  }
  return total;
}

std::optional<Tails> independent_sum_tails(const std::vector<DiscreteTerm>& terms, double threshold,
                                           double tolerance, bool mid_p, double relative_width,
                                           Budget budget) {
  const OuterTail outer(terms, threshold, tolerance, mid_p);
  if (outer.impossible()) return outer.tails({});
  const TiltedTail& tilted = outer.tilted();
  const auto count = [&](const Budget& limit) -> std::optional<Tails> {
    // The dense grid is faster only where the sums fill it.
    const Budget dense = tilted.cost({});
    const bool affordable = fits_within(dense, limit);
    const auto sums = tilted.by_network(affordable ? Budget{dense.work / 4, limit.bytes} : limit);
    if (!sums && !affordable) return std::nullopt;
    return outer.tails(sums ? *sums : tilted.by_grid({}));
  };
  if (relative_width == 0) return count(budget);
  if (auto tails = count({std::min(budget.work, quick_counting_work), budget.bytes})) return tails;

  // The first guesses are those for a normal law.
  double length = aimed_width * relative_width / (2 * tilted.tilt + 1 / tilted.deviation);
  double sum = 0.4 / (1 + tilted.tilt * tilted.deviation);
  for (int round = 0;; ++round) {
    const TiltedTail::Grid grid = tilted.grid_within(length, relative_width * sum / outside_parts);
    const Budget cost = tilted.cost(grid);
    if (!fits_within(cost, budget)) return count(budget);
    // Bounds that will not close enclose a mode, and a multimodal sum may be easy to count.
    if (round >= 2 && cost.work > quick_counting_work) {
      if (auto tails = count({cost.work, budget.bytes})) return tails;
    }
    budget.work -= cost.work;
    const TiltedTail::Sums sums = tilted.by_grid(grid);
    const Tails tails = outer.tails(sums);
    const double width = relative_width_of(tails);
    if (width <= relative_width) return tails;
    length *= std::clamp(aimed_width * relative_width / width, fastest_shrink, slowest_shrink);
    sum = std::min(sum, sums.inclusive);
  }
}

}  // namespace saddlerank::detail::tail
