#include "inference/adaptive/yang_prentice_likelihood.hpp"

#include "inference/adaptive/yang_prentice.hpp"
#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

// Event times share a step while their events are under this share of those before, and of those at
// risk. The error is about its square, and a million event times become two thousand steps.
constexpr double pooled_share = 0.01;
// Of the log likelihood: it moves a limit by about as many standard errors.
constexpr double negligible_gain = 1e-7;
// Most climbs take a few steps. The longest, on thousands of degenerate tables, took under 1,600.
constexpr int most_scoring_steps = 100'000;
// Safeguards, not tuned: the most halvings of a step, and its longest move in any log.
constexpr int most_ascent_halvings = 30;
constexpr double longest_scoring_step = 2;
// A step must gain this share of what its slope promises, or scoring can swing to and fro.
constexpr double sufficient_ascent = 0.25;
// Added to the information on each log ratio, which is singular with one informative event time.
constexpr double least_ratio_information = 1e-9;

}  // namespace

YangPrenticeLikelihood::YangPrenticeLikelihood(const TwoGroupTable& table) {
  std::vector<double> hazards;
  double earlier = 0, in_step = 0;
  for (const TwoGroupRow& row : table) {
    // Once a group has left, the other's steps absorb any ratio.
    if (row.treated_at_risk == 0 || row.control_at_risk() == 0) break;
    if (in_step + row.events > pooled_share * std::min(earlier, row.at_risk)) {
      counts_.emplace_back();
      hazards.push_back(0);
      in_step = 0;
    }
    // As in Efron's rule, tied events leave the risk set one by one.
    const double gone = (row.events - 1) / (2 * row.events);
    const double hazard = row.events / (row.at_risk - gone * row.events);
    Counts& counts = counts_.back();
    counts.events[0] += row.control_events();
    counts.events[1] += row.treated_events;
    counts.exposure[0] += hazard * (row.control_at_risk() - gone * row.control_events());
    counts.exposure[1] += hazard * (row.treated_at_risk - gone * row.treated_events);
    hazards.back() += hazard;
    in_step += row.events;
    earlier += row.events;
  }
  for (std::size_t j = 0; j < counts_.size(); ++j) {
    for (double& exposure : counts_[j].exposure) exposure /= hazards[j];
    point_.log_steps.push_back(std::log(hazards[j]));
  }
  rows_.resize(counts_.size());
  direction_ = trial_ = point_;
}

// With S the controls' survival, r = theta1 / theta2 and W = S + r (1 - S), the treated have the
// cumulative hazard theta2 log(W / S), and the hazard ratio is theta1 / W.
double YangPrenticeLikelihood::evaluate(const Point& point) {
  checkpoint();
  const double theta1 = std::exp(point.b[0]), theta2 = std::exp(point.b[1]), r = theta1 / theta2;
  double survival = 1, before = 1, total = 0;
  for (std::size_t j = 0; j < rows_.size(); ++j) {
    const Counts& counts = counts_[j];
    const double step = std::exp(point.log_steps[j]);
    const double odds = std::expm1(step);
    const double treated_step = theta2 * std::log1p(r * odds / before);
    survival /= 1 + odds;
    const double after = survival + r * (1 - survival);
    const double by_b1 = theta1 * survival * odds / (before * after * treated_step);
    const Pair expected{counts.exposure[0] * step, counts.exposure[1] * treated_step};
    rows_[j] = {
        step, expected, theta1 / after * step / treated_step, {(1 - r) * by_b1, by_b1, 1 - by_b1}};
    total += counts.events[0] * point.log_steps[j] - expected[0] - expected[1];
    if (counts.events[1] > 0) total += counts.events[1] * std::log(treated_step);
    before = after;
  }
  return total;
}

// A step acts on later times only through the cumulative hazard, so Fisher's scoring equations are
// solved in one backward sweep, which carries the gain from later times as a quadratic in the
// state.
YangPrenticeLikelihood::Gain YangPrenticeLikelihood::eliminate_steps() {
  Gain gain;
  for (std::size_t j = rows_.size(); j-- > 0;) {
    Row& row = rows_[j];
    const double treated = row.expected[1];
    const double excess = counts_[j].events[1] - treated;
    const double slope =
        counts_[j].events[0] - row.expected[0] + excess * row.by_step + gain.slope[0] * row.step;
    const double curvature =
        row.expected[0] + treated * square(row.by_step) + gain.curvature[0][0] * square(row.step);
    State cross;
    for (std::size_t i = 0; i < cross.size(); ++i) {
      cross[i] = treated * row.by_step * row.by_state[i] + gain.curvature[0][i] * row.step;
      row.feedback[i] = cross[i] / curvature;
    }
    row.move = slope / curvature;
    gain.of_steps += slope * row.move;
    for (std::size_t i = 0; i < cross.size(); ++i) {
      gain.slope[i] += excess * row.by_state[i] - cross[i] * row.move;
      for (std::size_t k = 0; k < cross.size(); ++k) {
        gain.curvature[i][k] +=
            treated * row.by_state[i] * row.by_state[k] - cross[i] * row.feedback[k];
      }
    }
  }
  return gain;
}

/// Maximises the quadratic within the bounds: at its peak, or else on the best edge.
YangPrenticeLikelihood::Pair YangPrenticeLikelihood::best_change(const Gain& gain,
                                                                 std::array<bool, 2> free) const {
  const Pair slope{gain.slope[1], gain.slope[2]};
  const Pair own{std::max(gain.curvature[1][1], 0.0) + least_ratio_information,
                 std::max(gain.curvature[2][2], 0.0) + least_ratio_information};
  const double cross = gain.curvature[1][2];
  const auto allowed = [&](std::size_t i, double change) {
    if (!free[i]) return 0.0;
    return std::clamp(change, std::max(-log_highest_ratio - point_.b[i], -longest_scoring_step),
                      std::min(log_highest_ratio - point_.b[i], longest_scoring_step));
  };
  const auto value = [&](const Pair& c) {
    return (slope[0] - own[0] * c[0] / 2 - cross * c[1]) * c[0] +
           (slope[1] - own[1] * c[1] / 2) * c[1];
  };
  const double determinant = own[0] * own[1] - cross * cross;
  const double peak = determinant > 0 ? (own[1] * slope[0] - cross * slope[1]) / determinant : 0.0;
  const std::array<std::pair<std::size_t, double>, 5> candidates{
      {{0, peak}, {0, -infinity}, {0, infinity}, {1, -infinity}, {1, infinity}}};
  Pair best{};
  for (const auto& [i, change] : candidates) {
    Pair c{};
    c[i] = allowed(i, change);
    c[1 - i] = allowed(1 - i, (slope[1 - i] - cross * c[i]) / own[1 - i]);
    if (value(c) > value(best)) best = c;
  }
  return best;
}

double YangPrenticeLikelihood::find_direction(std::array<bool, 2> free) {
  const Gain gain = eliminate_steps();
  const auto [b1, b2] = direction_.b = best_change(gain, free);
  double hazard = 0;
  for (std::size_t j = 0; j < rows_.size(); ++j) {
    const Row& row = rows_[j];
    direction_.log_steps[j] =
        row.move - row.feedback[0] * hazard - row.feedback[1] * b1 - row.feedback[2] * b2;
    hazard += row.step * direction_.log_steps[j];
  }
  return gain.of_steps + gain.slope[1] * b1 + gain.slope[2] * b2;
}

double YangPrenticeLikelihood::climb(std::array<bool, 2> free) {
  trial_ = point_;
  double reached = evaluate(trial_), height = reached;
  const auto plan = [&]() -> std::optional<NewtonStep> {
    std::swap(point_, trial_);
    height = reached;
    const double slope = find_direction(free);
    if (slope < negligible_gain) return std::nullopt;
    const double longest = std::abs(
        std::ranges::max(direction_.log_steps, {}, [](double move) { return std::abs(move); }));
    return NewtonStep{slope, -height, std::min(1.0, longest_scoring_step / longest)};
  };
  const auto move = [&](double length) {
    for (const std::size_t i : {0U, 1U}) trial_.b[i] = point_.b[i] + length * direction_.b[i];
    for (std::size_t j = 0; j < rows_.size(); ++j)
      trial_.log_steps[j] = point_.log_steps[j] + length * direction_.log_steps[j];
    return -(reached = evaluate(trial_));
  };
  // Where it stalls, only rounding is left to gain.
  if (damped_newton(plan, move, most_scoring_steps, {sufficient_ascent, 2, most_ascent_halvings}) ==
      NewtonEnd::exhausted)
    throw ConvergenceError("the likelihood of the Yang-Prentice model did not converge");
  return height;
}

double YangPrenticeLikelihood::profile(std::size_t held, double b) {
  point_.b[held] = b;
  return climb({held != 0, held != 1});
}

}  // namespace saddlerank::detail::inference
