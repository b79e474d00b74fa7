#include "tail/saddlepoint/permutation_solver.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/special.hpp"
#include "saddlerank/error.hpp"

namespace saddlerank::detail::tail {
namespace {

// The decrement is the squared distance to the solution in standard deviations.
constexpr double converged = 1e-16;
constexpr double quadratic_region = 1e-6;
// Safeguards: a good start needs about five evaluations, and a cold one may need many.
constexpr int cold_evaluations = 2000;
constexpr int warm_evaluations = 12;
// These change the path to the solution, not the solution. A step in t is at most the first figure
// times |t|, plus the second over the standard deviation.
constexpr double tilt_growth = 4, first_tilt_reach = 50;
// Armijo's rule: a step must gain this share of what the slope promises.
constexpr double sufficient_gain = 0.1;
// The closed-form first step is tried with this many classes for each pair of levels, and within
// this many standard deviations.
constexpr std::size_t many_start_classes = 16;
constexpr double safe_start = 4;

[[noreturn]] void fail() {
  throw ConvergenceError("the saddlepoint equations did not converge", {{"method", "monte-carlo"}});
}

}  // namespace

bool TiltSolver::iterate(const PermutationLaw& law, double target, bool free_t,
                         int most_evaluations) {
  cgf_.evaluate(law, tilt_, target);
  double previous = infinity;
  for (int evaluations = 1; evaluations < most_evaluations;) {
    double t_step = 0;
    if (free_t) {
      // Where the variance has all but vanished, the step is held to a few times the tilt so far.
      const double reach =
          tilt_growth * std::abs(tilt_.t) + first_tilt_reach / std::sqrt(law.variance);
      t_step = -cgf_.slope / std::max({cgf_.variance, std::abs(cgf_.slope) / reach, 1e-300});
    }
    const double decrement = cgf_.count_decrement - cgf_.slope * t_step;
    if (!std::isfinite(decrement)) return false;
    for (std::size_t l = 0; l < tilt_.s.size(); ++l) {
      tilt_.centre[l] += cgf_.regression[l];
      tilt_.s[l] += tilt_.t * cgf_.regression[l];
    }
    // So close to the solution, a decrement that stops falling is rounding error.
    const bool stalled =
        decrement < std::min(quadratic_region, cgf_.noise) && decrement > previous / 2;
    if (decrement < converged || stalled) {
      tilt_.t += t_step;
      return !free_t || cgf_.variance > 0;
    }
    previous = decrement;
    origin_ = tilt_;
    direction_ = cgf_.count_step;
    const double start = cgf_.objective + cgf_.noise;
    for (double length = 1; evaluations < most_evaluations; length /= 3) {
      tilt_.t = origin_.t + length * t_step;
      for (std::size_t l = 0; l < tilt_.s.size(); ++l) {
        tilt_.s[l] = origin_.s[l] - length * direction_[l];
      }
      cgf_.evaluate(law, tilt_, target);
      ++evaluations;
      if (cgf_.objective <= start + cgf_.noise - sufficient_gain * length * decrement) break;
    }
  }
  return false;
}

void TiltSolver::solve(const PermutationLaw& law, double target, bool warm, SmallStrata exact) {
  cgf_.exact = exact;
  if (warm && tilt_.s.size() == law.levels() && iterate(law, target, true, warm_evaluations))
    return;
  tilt_.reset(law);
  // The first step from t = 0 is known in closed form. It is a safe start unless it is long.
  const double deviation = std::sqrt(law.variance);
  if (law.classes() > many_start_classes * law.levels() / 2 &&
      std::abs(target) < safe_start * deviation) {
    tilt_.t = target / law.variance;
    if (iterate(law, target, true, warm_evaluations)) return;
    tilt_.reset(law);
  }
  if (!iterate(law, target, true, cold_evaluations)) fail();
}

void TiltSolver::solve_counts(const PermutationLaw& law, double t, double target) {
  cgf_.exact = {};
  tilt_.reset(law);
  tilt_.t = t;
  if (!iterate(law, target, false, cold_evaluations)) fail();
}

double TiltSolver::log_first_order_tail(const PermutationLaw& law) const {
  const double spread = std::abs(tilt_.t) * std::sqrt(std::max(cgf_.variance, 0.0));
  return cgf_.objective - label_entropy(law) - cgf_.log_determinant_ratio(law) / 2 +
         std::log(mills_ratio(spread)) - log_sqrt_two_pi;
}

double TiltSolver::centre_on(const PermutationLaw& law, double target) {
  const SmallStrata exact(law, target);
  if (exact.any()) solve(law, target, false, exact);
  const double log_tail = log_first_order_tail(law);
  if (exact.any()) solve_counts(law, tilt_.t, target);
  return log_tail;
}

}  // namespace saddlerank::detail::tail
