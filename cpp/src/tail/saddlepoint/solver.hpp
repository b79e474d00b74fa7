#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "layers.hpp"
#include "numeric/linear/cholesky.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

// The saddlepoint, once for every law. A law gives its cumulant generating function K(s, t), where
// t belongs to the statistic and s to what is held fixed, N. The solver finds the minimum of K -
// s.N - t x, and from it the roots w and u of Skovgaard (1987), which give the tail beyond x.

struct Tilt {
  double t = 0.0;
  std::vector<double> s;
  /// If not empty, s stands for s - t centre. The solver moves the centres to keep s orthogonal to
  /// t, which keeps the Hessian accurate when the tilt is extreme. The papers have none.
  std::vector<double> centre;
};

/// K and its derivatives at one tilt, with s eliminated. Strata are coupled only through t, so each
/// one's s is eliminated in turn, and the cost is linear in their number.
class Cgf {
 public:
  double objective = 0.0;  ///< K - s.N - t x.
  double noise = 0.0;      ///< The rounding error of the objective.
  double slope = 0.0;      ///< Its derivative in t once s is optimised: the tilted mean less x.
  double variance = 0.0;   ///< |K''| / |K''_ss|, the tilted variance given N.
  double count_decrement = 0.0;    ///< g' inverse(K''_ss) g, with g the gradient in s.
  std::vector<double> count_step;  ///< inverse(K''_ss) g.
  std::vector<double> regression;  ///< inverse(K''_ss) K''_st.

  void clear(const Tilt& tilt);

  /// The derivatives in the s of one stratum, which has one for each level but the first.
  struct Counts {
    std::size_t first;                    ///< The place of its first level in the tilt.
    std::span<const double> sizes;        ///< Of all its levels.
    std::span<const double> mean, cross;  ///< K'_s and K''_st.
    std::span<const double> hessian;      ///< K''_ss.
    double rounding = 0;                  ///< Of the Hessian's diagonal.
  };
  void eliminate(const Counts& counts, const Tilt& tilt);

  /// log |K''_ss| of the strata so eliminated, less its value at t = 0.
  double log_determinant_ratio() const;

 private:
  std::vector<double> strata_;  ///< Of each: the number of levels, their sizes, and K''_ss.
  std::vector<double> ridged_;
  Cholesky factor_;
};

/// 1 / sqrt(2 pi v) stands for the probability that a count of variance v has its observed value.
/// Near the edge of the support v can vanish, and this floor keeps that probability at most 1.
inline constexpr double least_count_variance = 1 / two_pi;

/// A null law, known by its cumulant generating function.
class TiltedLaw {
 public:
  /// Adds to a Cgf of zeros, for the statistic equal to `target`.
  virtual void evaluate(const Tilt& tilt, double target, Cgf& cgf) = 0;
  /// Of the statistic, roughly.
  virtual double deviation() const = 0;

  /// A law that knows better than Newton's straight line may shorten a step, and then bend it.
  virtual double first_length(const Tilt& /*from*/, const Tilt& /*step*/, double /*decrement*/) {
    return 1;
  }
  virtual void bend(Tilt& /*reached*/, double /*length*/) const {}

 protected:
  ~TiltedLaw() = default;
};

/// The signed root of the likelihood ratio, w, and the standardised tilt, u, for the tail that the
/// tilt points to. Both are positive.
struct Roots {
  double w;
  double spread;  ///< |t| times the tilted standard deviation.
  double log_determinant_ratio;

  double log_ratio() const {
    return std::log(spread / w) + log_determinant_ratio / 2;
  }  ///< Of u / w.
  /// Barndorff-Nielsen's (1986) r*, whose normal tail is the law's.
  double r_star() const { return w + log_ratio() / w; }
  /// As the tilted law collapses on an end of the support, u falls to 0 and the tail would rise
  /// without bound. With the spread held to 2 / sqrt(2 pi), it tends to half of that end's mass.
  Roots held_to_the_edge() const {
    return {w, std::max(spread, 0.7978845608028654 * std::min(w, 1.0)), log_determinant_ratio};
  }
};

/// log(u / w) / w is 0 / 0 at the mean, and an error e in the objective becomes e / w^3 in the
/// tail. Between two points on either side, the normal score of the lower tail is interpolated.
template <class ScoreAt>
double across_the_mean(ScoreAt&& score_at, double threshold, double low, double high) {
  const double below = std::clamp(score_at(low), -8.0, 8.0);
  return std::lerp(below, std::clamp(score_at(high), -8.0, 8.0), (threshold - low) / (high - low));
}

/// The distance of those points, in standard deviations, that keeps that error near 1e-7 for an
/// objective of this size.
inline double gap_about_the_mean(double objective) { return std::cbrt(2e-9 * objective); }

/// Solves the saddlepoint equations by damped Newton steps from the tilt in hand.
class Solver {
 public:
  struct Goal {
    int most_evaluations = 3000;  ///< A good start needs about five, and a cold one may need many.
    double decrement = 1e-16;     ///< The squared distance to the solution, in standard deviations.
    bool free_t = true;           ///< Otherwise only s is solved for.
    /// The target may lie beyond the support. The tilt then goes to its end, and the objective is
    /// that of the tilted law's own mean.
    bool open_ended = false;
    double floor = -infinity;  ///< An objective below it ends the search as `abandoned`.
    double sufficient_gain = 0.1;
  };
  enum class End { solved, abandoned, failed };

  End solve(TiltedLaw& law, double target, const Goal& goal);

  /// At the solution, given the objective at the mean.
  Roots roots(double central_objective, double log_determinant_ratio) const;

  Tilt tilt;
  Cgf cgf;

 private:
  Tilt origin_, step_;
};

}  // namespace saddlerank::detail::tail
