#pragma once

#include <array>
#include <vector>

#include "inference/adaptive/two_group_table.hpp"

namespace saddlerank::detail::inference {

/// The likelihood of Yang and Prentice's model, with a free step of the controls' cumulative hazard
/// at each event time. With equal ratios and no ties its profile is Cox's partial likelihood.
class YangPrenticeLikelihood {
 public:
  using Pair = std::array<double, 2>;

  /// Starts at equal hazards.
  explicit YangPrenticeLikelihood(const TwoGroupTable& table);

  /// Climbs from the present point, over the steps and both log ratios. Returns the log likelihood.
  double maximise() { return climb({true, true}); }
  /// The same with one log ratio held at `b`.
  double profile(std::size_t held, double b);

  const Pair& log_ratios() const { return point_.b; }

 private:
  /// Of the controls and of the treated in one step. Exposure is the mean number at risk.
  struct Counts {
    Pair events = {}, exposure = {};
  };
  struct Point {
    Pair b = {};
    std::vector<double> log_steps;
  };
  /// A change of the controls' cumulative hazard so far, of b1 and of b2.
  using State = std::array<double, 3>;
  /// One step at the point last evaluated.
  struct Row {
    double step;
    Pair expected;     ///< Events of each group.
    double by_step;    ///< The slope of the log of the treated's step in that of the controls',
    State by_state;    ///< and in the state.
    double move = 0;   ///< The best change of the log step is this, less `feedback` times the
    State feedback{};  ///< state.
  };
  /// What a change of b would gain, to second order, if the steps followed it.
  struct Gain {
    double of_steps = 0;
    State slope = {};
    std::array<State, 3> curvature = {};
  };

  double evaluate(const Point& point);
  Gain eliminate_steps();
  Pair best_change(const Gain& gain, std::array<bool, 2> free) const;
  /// Sets `direction_`, and returns the slope of the log likelihood along it.
  double find_direction(std::array<bool, 2> free);
  double climb(std::array<bool, 2> free);

  std::vector<Counts> counts_;
  std::vector<Row> rows_;
  Point point_, direction_, trial_;
};

}  // namespace saddlerank::detail::inference
