#pragma once

#include <vector>

#include "law/covariates/design.hpp"
#include "law/covariates/dose_law.hpp"
#include "law/covariates/poisson_law.hpp"
#include "numeric/linear/cholesky.hpp"
#include "numeric/special.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// Independent doses, with P(subject i has level l) proportional to exp(a_l + dose_l theta'z_i).
/// Fitting it to the counts of the levels and to totals of dose times z solves the saddlepoint
/// equations.
/// A tilt's t is the residuals' element of theta, and its s holds the rest and then the a_l.
class DoseModel final : public TiltedLaw {
 public:
  /// Keeps pointers to both, and starts from a guess for the null fit.
  void reset(const ConditionalDesign& design, const DoseLaw& law);
  /// Adds the number of events, weighted by dose, to the conditions.
  void condition_on_events();

  /// Adds an independent variable to the statistic. The last fit must be one without the tilt, and
  /// `typical` is a value of the variable that a later fit may need.
  void add_to_score(PoissonLaw added, double typical);

  /// The totals to fit, which start as those observed.
  std::vector<double> target;
  /// Whether fits go on until only rounding error is left.
  bool close = false;

  /// Solves from the tilt in hand. Without `tilted`, the residuals' slope is 0.
  /// Gives up, with false, once the objective is below `floor` or shows that no doses reach the
  /// target.
  bool fit(bool tilted, double floor = -infinity);

  const Tilt& parameters() const { return solver_.tilt; }
  void restart(const Tilt& from) { solver_.tilt = from; }

  // At the fit.
  double objective() const { return solver_.cgf.objective; }
  Roots roots(double central_objective, double log_determinant_ratio) const {
    return solver_.roots(central_objective, log_determinant_ratio);
  }
  double score_mean() const { return solver_.cgf.slope + target[design_->score()]; }
  /// Each subject's mean dose.
  std::span<const double> fitted_doses() const { return fitted_; }
  /// Of the statistic, given all the conditions.
  double score_variance() const { return std::max(solver_.cgf.variance, 1e-300); }
  /// Of the weighted number of events, given the other conditions.
  double event_variance() const { return nuisance_.pivot(design_->events()); }
  /// Of the Hessian of the conditions, with `event_variance` left out.
  double log_determinant() const;

 private:
  void evaluate(const Tilt& tilt, double statistic, Cgf& cgf) override;
  double deviation() const override { return 1e-100; }  // `first_length` limits the steps.
  double first_length(const Tilt& from, const Tilt& step, double decrement) override;
  void bend(Tilt& reached, double length) const override;

  void sum_over_subjects(const Tilt& tilt);
  void add_block(const DoseLaw::Block& block);
  void add_matched_set(const DoseLaw::Block& block);
  void eliminate_intercepts(const DoseLaw::Block& block);

  const ConditionalDesign* design_ = nullptr;
  const DoseLaw* law_ = nullptr;
  std::size_t width_ = 0;  ///< The columns in use.
  Solver solver_;
  Tilt summed_;                ///< Where the sums in hand were taken.
  std::vector<double> slope_;  ///< All of theta there.
  /// Spreading the logits raises the expected counts of outlying levels. To second order, each
  /// intercept undoes that by this much for a step of one standard deviation.
  std::vector<double> bend_;
  double skewness_ = 0;  ///< Of the statistic, roughly.

  PoissonLaw added_;
  double least_objective_ = 0;  ///< Below it, nothing reaches the target.
  double rough_decrement_ = 0;

  double moved_ = 0;  ///< The squared length of the last step in theta.
  double cumulant_ = 0, count_decrement_ = 0, count_log_determinant_ = 0;
  /// With the intercepts eliminated. `means_` are the fitted totals.
  std::vector<double> noise_, means_, hessian_;
  /// For each level: the regression of its intercept on the slopes, then its own Newton step.
  std::vector<double> regression_;
  std::vector<double> fitted_, level_hessian_, scratch_;
  Columns chunk_;
  Cholesky levels_, nuisance_;
};

}  // namespace saddlerank::detail::tail
