#include "tail/saddlepoint/covariates/poisson_saddlepoint.hpp"

#include "numeric/parallel.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {
namespace {

/// In standard deviations.
constexpr double poisson_gap = 0.01;
/// r* - w is about a sixth of the skewness. Beyond this the law is one atom with rare jumps, for
/// which r* runs wild.
constexpr double largest_root_correction = 0.6;

struct PoissonCgf final : TiltedLaw {
  const PoissonLaw& law;
  double scale = std::sqrt(law.variance());

  explicit PoissonCgf(const PoissonLaw& jumps) : law(jumps) {}
  double deviation() const override { return scale; }
  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override {
    checkpoint();
    const TiltedTerm term = law.at(tilt.t);
    cgf.objective = term.log_mass - tilt.t * target;
    cgf.slope = term.mean - target;
    cgf.variance = term.variance;
    cgf.noise = 64 * epsilon * (1 + std::abs(tilt.t * target));
  }
};

}  // namespace

Tails poisson_tails(const PoissonLaw& law, double threshold) {
  PoissonCgf function(law);
  const auto score_at = [&](double at) {
    Solver solver;
    if (solver.solve(function, at, {.open_ended = true}) != Solver::End::solved)
      throw ConvergenceError("the saddlepoint equations did not converge");
    const Roots roots = solver.roots(0, 0).held_to_the_edge();
    return std::copysign(1.0, at) * std::clamp(roots.r_star(), roots.w - largest_root_correction,
                                               roots.w + largest_root_correction);
  };
  const double gap = poisson_gap * function.scale;
  if (!(gap > 0)) return Tails::of_score(0, Route::poisson_saddlepoint);
  return Tails::of_score(std::abs(threshold) < gap ? across_the_mean(score_at, threshold, -gap, gap)
                                                   : score_at(threshold),
                         Route::poisson_saddlepoint);
}

}  // namespace saddlerank::detail::tail
