#include "inference/interval/curve_tracer.hpp"

#include <algorithm>

#include "route/methods.hpp"

namespace saddlerank::detail::inference {
namespace {

// A point may be 1% off, or 1% of its logarithm below 1e-10. Half of that is aimed at.
// benchmarks/validation/validate_intervals.py measures what results from this and the next figures.
constexpr double aimed_error = 0.005;
constexpr double negligible_score = 5e-4;  // Two thirds of what is allowed at 1e-10.
constexpr double deep_score = 6.5;         // A little beyond 1e-10.
constexpr double certain_score = 8.4;      // Beyond it the lower tail rounds to 1.
constexpr double underflowing_score = -38.6;
// The allowance for the errors of a stretch, in roots of their sum of squares. Pinned at both ends,
// their sum has half of that root as its largest standard deviation.
constexpr double error_allowance = 1.5;
// The relative error of an effect under another weight than the log-rank's, or against the trend.
constexpr double falling_weight_blur = 0.25, other_weight_blur = 1;
// The same for a change of the variance.
constexpr double variance_blur = 0.3;
// Fewer subjects times steps than this take about a millisecond to test one by one.
constexpr double least_traced_work = 20'000;
// With more crossings a point between two shifts, a test is quicker than the walk.
constexpr std::size_t most_crossings_per_point = 4;

/// How far a normal score anywhere between these two may be off.
double score_tolerance(double a, double b) {
  const double nearest = a * b > 0 ? std::min(std::abs(a), std::abs(b)) : 0.0;
  if (std::max(a, b) < underflowing_score) return nearest + underflowing_score + 0.1;
  // log p is about -score^2 / 2.
  if (nearest > deep_score)
    return std::max(aimed_error * nearest / 2, a > 0 ? (nearest - certain_score) / 2 : 0.0);
  // The derivative of log p in the score, for the smaller tail.
  return aimed_error * mills_ratio(std::min(std::max(std::abs(a), std::abs(b)), deep_score));
}

}  // namespace

bool is_traced(const ShiftProblem& problem, std::size_t steps) {
  return traits_of(problem.method).inverted_quickly &&
         static_cast<double>(steps) * problem.unshifted.cohort.subjects() >= least_traced_work;
}

CurveTracer::CurveTracer(const ShiftProblem& problem)
    : problem_(problem),
      by_follow_up_(std::holds_alternative<FollowUpSaddlepoint>(problem.method)),
      largest_step_(problem.unshifted.risk.largest_weight * problem.unshifted.cohort.dose.back()),
      blur_(problem.options.weight.shape() == Weight::Shape::decreasing ? falling_weight_blur
                                                                        : other_weight_blur),
      test_(problem),
      walk_(problem.model, problem.unshifted) {}

void CurveTracer::note(const ShiftWalk::Crossing& c, Progress& progress) const {
  progress.statistic += c.effect;
  progress.distance += std::abs(c.effect);
  if (!walk_.effects_are_exact() || c.effect < 0) progress.blur += square(blur_ * c.gross);
  const bool mover_dies = ShiftModel::is_event(c.mover), other_dies = ShiftModel::is_event(c.other);
  const double reach =
      square(c.weight * (problem_.model.dose(c.mover) - problem_.model.dose(c.other)));
  const double pairs = static_cast<double>(c.mover.copies) * c.other.copies;
  if (mover_dies == other_dies) {
    // Two events only exchange their scores, unless they are ties of different sizes.
    if (mover_dies && c.mover.copies != c.other.copies)
      progress.shape_drift += square(reach * pairs / c.at_risk);
    return;
  }
  if (!by_follow_up_) {
    // A censored subject joins or leaves a risk set. The scores' variance hardly changes.
    progress.shape_drift += square(reach * pairs / c.at_risk / 2);
    return;
  }
  // For the event, the follow-up of the other's level steps past the censored subjects.
  const ShiftModel::Point &censored = mover_dies ? c.other : c.mover,
                          &event = mover_dies ? c.mover : c.other;
  const double lessened =
      censored.followed * (1 - censored.copies / static_cast<double>(censored.peers));
  const double with = censored.followed / (censored.followed + static_cast<double>(event.followed));
  const double without = lessened / (lessened + event.followed);
  const double change = reach * event.copies * (with * (1 - with) - without * (1 - without));
  const bool two_levels = problem_.unshifted.cohort.levels() == 2;
  if (two_levels) progress.variance += mover_dies ? change : -change;
  progress.variance_drift += square(change * (two_levels ? variance_blur : 1.0));
  progress.shape_drift += square(reach * event.copies * (with - without));
  // After a level's last death it takes the others' follow-up, at every later event time.
  if (event.peers == event.copies)
    progress.variance_drift += square(reach * censored.copies * with * (1 - with));
}

CurveTracer::Anchor CurveTracer::test_at(std::size_t index) {
  checkpoint();
  test_.move_to(shifts_[index], tie_tolerance);
  const PValue p = test_.pvalue(problem_.method);
  pvalues_[index] = probability(p.log_lower);
  log.note(p);
  log.warn(p.warnings);
  if (progress_.empty()) return {};
  const double score = p.log_lower < -1e-12 || !p.mid_p
                           ? normal_quantile_of_log(std::min(p.log_lower, -1e-300))
                           : -normal_quantile_of_log(p.log_upper);
  const double deviation = test_.deviation();
  return {index, score, deviation, by_follow_up_ ? deviation > largest_step_ / 2 : p.smooth};
}

double CurveTracer::predict(const Anchor& low, const Anchor& high, std::size_t index) const {
  const Progress &from = progress_[low.index], &to = progress_[high.index], &at = progress_[index];
  if (to.distance == from.distance) return low.score;
  const double slope = 2 / (low.deviation + high.deviation);
  const auto foreseen = [&](const Progress& p) {
    return slope * (p.statistic - from.statistic) -
           (low.score + high.score) / 4 * square(slope) * (p.variance - from.variance);
  };
  const double rest = high.score - low.score - foreseen(to);
  return low.score + foreseen(at) +
         rest * (at.distance - from.distance) / (to.distance - from.distance);
}

void CurveTracer::fill(const Anchor& low, const Anchor& high, bool verified) {
  if (high.index - low.index < 2) return;
  const Progress &from = progress_[low.index], &to = progress_[high.index];
  const double tolerance = score_tolerance(low.score, high.score);
  const double deviation = std::max(std::min(low.deviation, high.deviation), 1e-100);
  const double depth = std::max(std::abs(low.score), std::abs(high.score)) + 0.3;
  // The score falls with the root of the variance, and the tilt brings in the higher cumulants.
  const double tilt = std::min(depth * largest_step_ / deviation, 2.0);
  const auto squared_error = [&](const Progress& at) {
    const double drift = at.variance_drift - from.variance_drift +
                         square(0.1 + tilt / 2) * (at.shape_drift - from.shape_drift);
    return (at.blur - from.blur) / square(deviation) +
           drift * square(depth / 2 / square(deviation));
  };
  const bool steady = square(error_allowance) * squared_error(to) <= square(tolerance);
  // However multimodal the law, the tail lies between those at the two ends.
  const double rise =
      std::max(std::abs(high.score - low.score), (to.distance - from.distance) / deviation);
  if (steady && (rise <= tolerance || (verified && low.smooth && high.smooth))) {
    for (std::size_t i = low.index + 1; i < high.index; ++i) {
      const double score = predict(low, high, i);
      pvalues_[i] = score > -30 ? normal_cdf(score) : probability(log_normal_cdf(score));
    }
    return;
  }

  const auto inner = std::span(progress_).subspan(low.index + 1, high.index - low.index - 2);
  const auto half = std::ranges::partition_point(inner, [&](const Progress& at) {
    return steady ? 2 * at.distance < from.distance + to.distance
                  : 2 * squared_error(at) < squared_error(to);
  });
  // Keeping away from the ends bounds the depth of the recursion.
  const std::size_t margin = (high.index - low.index) / 8;
  const Anchor middle =
      test_at(std::clamp(low.index + 1 + static_cast<std::size_t>(half - inner.begin()),
                         low.index + margin, high.index - margin));
  // A parabola's error in each part is at most that in the whole times the square of its share.
  const double share = (progress_[middle.index].distance - from.distance) /
                       std::max(to.distance - from.distance, 1e-300);
  const double bend = std::abs(middle.score - predict(low, high, middle.index)) /
                      std::max(4 * share * (1 - share), 1e-9);
  const bool short_enough = rise < std::max(1.0, 50 * tolerance) && share > 0.1 && share < 0.9;
  const auto holds = [&](double part) {
    return short_enough && bend * square(part) <= tolerance / 2;
  };
  fill(low, middle, holds(share) || (verified && bend <= 2 * tolerance));
  fill(middle, high, holds(1 - share) || (verified && bend <= 2 * tolerance));
}

void CurveTracer::fill_run(std::size_t first, std::size_t last) {
  const Anchor low = test_at(first);
  if (last > first) fill(low, test_at(last), false);
}

void CurveTracer::test_each(std::span<const double> shifts, std::span<double> pvalues) {
  shifts_ = shifts;
  pvalues_ = pvalues;
  progress_.clear();
  for (std::size_t i = 0; i < shifts.size(); ++i) test_at(i);
}

void CurveTracer::trace(std::span<const double> shifts, std::span<double> pvalues) {
  shifts_ = shifts;
  pvalues_ = pvalues;
  progress_.assign(shifts.size(), {});
  const double harmless_tie = negligible_score * std::sqrt(test_.information());
  walk_.start(shifts.front());
  std::size_t first = 0;
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    if (i % 64 == 0 || problem_.model.points() > 10'000) checkpoint();
    Progress progress = progress_[i > 0 ? i - 1 : 0];
    const bool walked =
        walk_.advance(shifts[i], most_crossings_per_point * problem_.model.points(),
                      [&](const ShiftWalk::Crossing& crossing) { note(crossing, progress); });
    progress_[i] = progress;
    if (walked && walk_.tie_effect() <= harmless_tie) continue;
    // Nothing is carried to or from this shift.
    if (first < i) fill_run(first, i - 1);
    test_at(i);
    first = i + 1;
    if (!walked) walk_.start(shifts[i]);
  }
  if (first < shifts.size()) fill_run(first, shifts.size() - 1);
}

}  // namespace saddlerank::detail::inference
