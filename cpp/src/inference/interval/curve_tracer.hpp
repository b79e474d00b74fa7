#pragma once

#include <span>
#include <vector>

#include "inference/interval/shift_walk.hpp"
#include "inference/interval/shifted_test.hpp"

namespace saddlerank::detail::inference {

/// The lower tails at a run of rising shifts, from tests at as few of them as will do.
///
/// A walk gives the statistic at every shift. Between two tests, called anchors, the tail's normal
/// score is carried in proportion to it. A stretch is split until the crossings in it are too few
/// to have changed the null law by much, and a test near its middle has borne the prediction out.
class CurveTracer {
 public:
  /// Keeps a reference to the problem.
  explicit CurveTracer(const ShiftProblem& problem);

  void trace(std::span<const double> shifts, std::span<double> pvalues);
  /// The same by a test at every shift.
  void test_each(std::span<const double> shifts, std::span<double> pvalues);

  MethodLog log;

 private:
  /// Sums over the crossings since the start of the walk.
  struct Progress {
    double statistic = 0, distance = 0;  ///< Of the effects, and of their sizes.
    double blur = 0;                     ///< Of the squared errors of the effects.
    double variance = 0;                 ///< Of the foreseen changes in the statistic's variance.
    /// Of the squares of those changes, and of the changes in the doses' law in a risk set.
    double variance_drift = 0, shape_drift = 0;
  };
  struct Anchor {
    std::size_t index;
    double score, deviation;
    bool smooth;
  };

  void note(const ShiftWalk::Crossing& crossing, Progress& progress) const;
  Anchor test_at(std::size_t index);
  double predict(const Anchor& low, const Anchor& high, std::size_t index) const;
  void fill(const Anchor& low, const Anchor& high, bool verified);
  void fill_run(std::size_t first, std::size_t last);

  const ShiftProblem& problem_;
  bool by_follow_up_;
  double largest_step_;  ///< The most that one event adds to the statistic.
  double blur_;
  ShiftedTest test_;
  ShiftWalk walk_;
  std::span<const double> shifts_;
  std::span<double> pvalues_;
  std::vector<Progress> progress_;
};

/// Whether a curve of so many steps is worth tracing, and its method allows it.
bool is_traced(const ShiftProblem& problem, std::size_t steps);

}  // namespace saddlerank::detail::inference
