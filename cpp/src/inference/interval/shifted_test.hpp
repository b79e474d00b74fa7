#pragma once

#include "inference/interval/shift_model.hpp"
#include "saddlerank/interval.hpp"
#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::inference {

/// Refuses a sample that cannot be shifted on the scale of log(time - origin).
void check_shiftable(const Sample& sample, double origin);

/// A checked sample, ready to be shifted. It is not changed afterwards, so threads can share it.
struct ShiftProblem {
  /// Keeps a reference to the options.
  ShiftProblem(Cohort cohort, const TestOptions& test, double origin);
  static ShiftProblem of(const Sample& sample, const Levels& levels, const TestOptions& test,
                         double origin);

  const TestOptions& options;
  double origin;
  ScoredCohort unshifted;
  Method method;  ///< What the options' method stands for with this sample.
  ShiftModel model;
};

/// One thread's test of shifts. It reuses its memory and starts each saddlepoint from the last.
class ShiftedTest {
 public:
  explicit ShiftedTest(const ShiftProblem& problem)
      : problem_(problem), scored_(problem.unshifted) {}

  /// Residuals within `tolerance` are tied.
  void move_to(double shift, double tolerance);

  /// The statistic over its permutation standard deviation; exactly 0 at the mean.
  double z();
  /// The same more quickly, with the right sign but a rough scale.
  double rough_z();
  /// Of the statistic, after a p-value by the problem's own method.
  double deviation();
  /// Its hypergeometric variance over the square of the most that one event can add.
  double information();

  PValue pvalue(const Method& method);
  const Cohort& cohort() const { return scored_.cohort; }
  bool binary() { return law().binary(); }

 private:
  const ScoredCohort& scored();
  const PermutationLaw& law();

  const ShiftProblem& problem_;
  ScoredCohort scored_;
  ShiftModel::Workspace workspace_;
  PermutationLaw law_;
  bool scores_are_current_ = true, law_is_current_ = false;
  double dose_variance_ = 0;
  Skovgaard skovgaard_;
  FollowUpTest follow_up_;
};

/// What the many tests behind one result have to report.
struct MethodLog {
  std::optional<Route> route;  ///< An exact one only if all of them were.
  bool mid_p = false;
  std::vector<Warning> warnings;

  void note(const PValue& p);
  /// Keeps one of each.
  void warn(const std::vector<Warning>& more);
};

/// Warns where censoring differs at the estimated shift, if the method assumes that it does not,
/// and where rounding could move that shift. Without an estimate it finds one, if need be.
void check_shift_model(const ShiftProblem& problem, std::optional<double> estimate,
                       std::vector<Warning>& warnings);

/// The interval on the log-time scale, without the fields derived from it.
IntervalResult invert(const ShiftProblem& problem, const Method& method, Alternative alternative,
                      double confidence_level);

}  // namespace saddlerank::detail::inference
