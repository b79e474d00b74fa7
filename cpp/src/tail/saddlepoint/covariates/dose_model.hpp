#pragma once

#include <span>
#include <vector>

#include "law/covariates/design.hpp"
#include "law/covariates/dose_law.hpp"
#include "law/covariates/poisson_law.hpp"
#include "numeric/linear/cholesky.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

/// Independent doses, with P(subject i has level l) proportional to exp(a_l + dose_l theta'z_i).
/// Fitting it to the counts of the levels and to totals of dose times z solves the saddlepoint
/// equations.
class DoseModel {
 public:
  /// The a_l and theta.
  struct Parameters {
    std::vector<double> intercept, slope;
  };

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

  /// Damped Newton steps from the present parameters. Without `tilted`, the residuals' slope is 0.
  /// Gives up, with false, once the objective is below `floor` or shows that no doses reach the
  /// target.
  bool fit(bool tilted, double floor = -infinity);

  const Parameters& parameters() const { return now_; }
  void restart(const Parameters& from);

  // At the fit.
  /// The cumulant generating function less the parameters times their targets.
  double objective() const;
  double tilt() const { return now_.slope[design_->score()] + step_.slope[design_->score()]; }
  double score_mean() const;
  /// Each subject's mean dose.
  std::span<const double> fitted_doses() const { return fitted_; }
  /// Of the statistic, given all the conditions.
  double score_variance();
  /// Of the weighted number of events, given the other conditions.
  double event_variance() const { return nuisance_.pivot(design_->events()); }
  /// Of the Hessian of the conditions, with `event_variance` left out.
  double log_determinant() const;

 private:
  void evaluate();
  void add_block(const DoseLaw::Block& block);
  void add_matched_set(const DoseLaw::Block& block);
  void eliminate_intercepts(const DoseLaw::Block& block);
  double newton_step(bool tilted);
  void factor_nuisance();
  double longest_step() const;

  const ConditionalDesign* design_ = nullptr;
  const DoseLaw* law_ = nullptr;
  std::size_t width_ = 0;  ///< The columns in use.
  Parameters now_, origin_, step_;
  bool evaluated_ = false;
  /// Spreading the logits raises the expected counts of outlying levels. To second order, each
  /// intercept undoes that by this much for a step of one standard deviation.
  std::vector<double> bend_;
  double skewness_ = 0;  ///< Of the statistic, roughly.

  PoissonLaw added_;
  double least_objective_ = 0;  ///< Below it, nothing reaches the target.
  double rough_decrement_ = 0;
  double remaining_ = 0;  ///< What one more step would gain.
  double cumulant_ = 0, count_decrement_ = 0, count_log_determinant_ = 0;
  /// With the intercepts eliminated. `means_` are the fitted totals.
  std::vector<double> noise_, means_, hessian_;
  /// For each level: the regression of its intercept on the slopes, then its own Newton step.
  std::vector<double> regression_;
  std::vector<double> fitted_, level_hessian_, scratch_;
  Columns chunk_;
  Cholesky levels_, nuisance_, whole_;
};

}  // namespace saddlerank::detail::tail
