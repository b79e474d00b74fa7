#pragma once

#include <optional>
#include <vector>

#include "inference/interval/shift_model.hpp"
#include "numeric/parallel.hpp"
#include "score/scores.hpp"

namespace saddlerank::detail::inference {

/// A shift at which residuals cross, (y_i - y_j) / (dose_i - dose_j).
struct Jump {
  double shift;
  double size;  ///< How far the statistic moves there, as a Crossing foresees it.
};

/// Carries the order of the residuals from one shift to a higher one by insertion sort, which meets
/// each crossing once. It takes O(n + crossings), and is far quicker than a test.
class ShiftWalk {
 public:
  using Point = ShiftModel::Point;

  /// A point of a higher dose overtakes its neighbour.
  struct Crossing {
    const Point& mover;
    const Point& other;
    double at_risk, mean_dose;  ///< Of the two and all later subjects.
    double weight;
    double effect;  ///< On the statistic. It is exact only where `effects_are_exact`.
    double gross;   ///< The sizes of its parts, which cancel where the weight rises.
  };

  /// Keeps a reference to the model. The weights are read off the unshifted sample.
  ShiftWalk(const ShiftModel& model, const ScoredCohort& unshifted);

  /// True of the log-rank weight with grouped ties.
  bool effects_are_exact() const { return weight_.empty(); }

  void start(double shift);
  /// Calls visit(crossing) for each crossing on the way. False, and in need of a new start, if
  /// there are more than `most`.
  template <class Visit>
  bool advance(double shift, std::size_t most, Visit&& visit);
  /// The last advance may have left residuals of different levels close enough to be tied. This is
  /// about the most that they could change the statistic, in units of the largest weight.
  double tie_effect() const { return tie_effect_; }

  /// The jumps between the shifts, in rising order and distinct beyond rounding. Empty if more than
  /// `most` pairs cross.
  std::optional<std::vector<Jump>> jumps(double from, double to, std::size_t most);

 private:
  struct Place {
    double y, dose;
    const Point* point;
    double at_risk, dose_sum;  ///< From this place on.
  };
  struct LocalWeight {
    double value, slope;  ///< The slope is in the number at risk.
  };

  /// The row of the layout that holds the subject with so many at risk.
  std::size_t row_with(std::size_t stratum, double at_risk) const {
    const std::size_t end = layout_.stratum_start[stratum + 1];
    if (onward_.empty()) return end - static_cast<std::size_t>(at_risk);
    return std::upper_bound(&onward_[layout_.stratum_start[stratum]], onward_.data() + end, at_risk,
                            std::greater{}) -
           onward_.data() - 1;
  }
  /// Exchanges a place with the one before it.
  Crossing exchange(std::size_t stratum, Place* place);

  const ShiftModel& model_;
  const Layout& layout_;
  ShiftModel::Workspace workspace_;
  std::vector<Place> places_;
  std::vector<std::size_t> stratum_start_;
  std::vector<LocalWeight> weight_;  ///< For each row of the layout.
  std::vector<double> onward_;  ///< If rows have counts: the subjects of its stratum from it on.
  double tie_effect_ = 0;
};

inline ShiftWalk::Crossing ShiftWalk::exchange(std::size_t stratum, Place* place) {
  const Place other = place[-1], mover = place[0];
  const double n = other.at_risk, mean = other.dose_sum / n;
  const double movers = mover.point->copies, others = other.point->copies;
  place[-1] = {mover.y, mover.dose, mover.point, n, other.dose_sum};
  place[0] = {other.y, other.dose, other.point, n - movers, other.dose_sum - movers * mover.dose};
  // The mover's risk set gains the other point, and the other's loses the mover.
  const double mover_dies = ShiftModel::is_event(*mover.point),
               other_dies = ShiftModel::is_event(*other.point);
  double effect = mover_dies * (mean - other.dose) / (n - others) +
                  other_dies * (mover.dose - mean) / (n - movers);
  double weight = 1, gross = effect;
  if (!weight_.empty()) {
    const LocalWeight local = weight_[row_with(stratum, n)];
    // A censored subject moves a weight of the number at risk, but not one of survival: half is
    // taken.
    const double slope = local.slope * (mover_dies + other_dies) / 2;
    weight = local.value;
    gross = std::abs(weight * effect) + std::abs(local.slope) * (mover.dose - other.dose);
    effect = weight * effect +
             slope * (mover_dies * (mover.dose - mean) + other_dies * (mean - other.dose));
  }
  return {*mover.point,           *other.point, n, mean, weight, movers * others * effect,
          movers * others * gross};
}

template <class Visit>
bool ShiftWalk::advance(double shift, std::size_t most, Visit&& visit) {
  const auto residual = [shift](const Place& place) { return place.y - place.dose * shift; };
  const auto note_tie = [&](const Place* later) {
    if (!(residual(later[0]) - residual(later[-1]) <= 2 * tie_tolerance)) return;
    tie_effect_ += std::abs(later[0].dose - later[-1].dose) * later[0].point->copies *
                   later[-1].point->copies * 2 / later->at_risk;
  };
  std::size_t crossed = 0;
  tie_effect_ = 0;
  for (std::size_t s = 0; s < model_.strata(); ++s) {
    Place* const first = &places_[stratum_start_[s]];
    Place* const end = places_.data() + stratum_start_[s + 1];
    double highest = residual(*first);
    for (Place* next = first + 1; next != end; ++next) {
      const double value = residual(*next);
      if (value > highest + 2 * tie_tolerance) [[likely]] {
        highest = value;
        continue;
      }
      Place* place = next;
      for (; place != first && value < residual(place[-1]); --place) {
        if (++crossed > most) return false;
        if (crossed % (1 << 20) == 0) checkpoint();
        visit(exchange(s, place));
      }
      if (place != first) note_tie(place);
      if (place != next) note_tie(place + 1);
      highest = std::max(highest, value);
    }
  }
  return true;
}

}  // namespace saddlerank::detail::inference
