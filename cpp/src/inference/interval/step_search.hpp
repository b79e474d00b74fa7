#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "inference/interval/shift_walk.hpp"

namespace saddlerank::detail::inference {

/// An irregular offset, in scales, keeps probes off round shifts such as 0, where ties make jumps.
inline constexpr double probe_offset = 0.0137;

/// A test's verdict on a shift. A negative margin rejects it as too low or too high. Margins are
/// roughly normal scores, so that the search can interpolate them.
struct Margins {
  double lower, upper;
};

/// Finds the outermost jumps at which a step function of the shift stops being rejected.
class StepSearch {
 public:
  /// How hard to look for accepted shifts outside the first crossing that is found.
  struct Effort {
    double sweep_up_to = 0;      ///< With no more crossings than this, every step is examined.
    std::size_t neighbours = 0;  ///< Otherwise this many steps outside a limit are, and then
    double growth = 2;           ///< shifts at distances that grow by this factor.
    /// The function is known to rise on the large scale, so nothing far outside is examined.
    bool rising = false;
  };
  enum Side { left = -1, right = 1 };

  /// Keeps references to the model and to a walk over it.
  StepSearch(const ShiftModel& model, ShiftWalk& walk, std::function<Margins(double)> test,
             const Effort& effort);

  /// The limit on one side. The guess, and the scale of its error, only affect the speed.
  double limit(Side side, double guess, double scale);

 private:
  // Within one search, positions are measured inwards: x = -side * shift.
  double shift_at(double x) const { return -side_ * x; }
  double margin(double x);
  std::optional<std::vector<Jump>> jumps(double from, double to, std::size_t most);
  std::optional<std::pair<double, double>> outermost_bracket();

  bool accepted_at_far_end();
  double sweep();
  void bracket(double guess, double scale);
  double refine(double outside, double inside);
  bool accepted_outside(double jump);

  const ShiftModel& model_;
  ShiftWalk& walk_;
  std::function<Margins(double)> test_;
  Effort effort_;
  std::map<double, Margins> seen_;
  std::optional<std::vector<Jump>> all_jumps_;
  Side side_ = left;
  double Margins::* rejecting_ = &Margins::lower;  ///< The margin that is negative at the far end.
};

}  // namespace saddlerank::detail::inference
