#pragma once

#include <optional>

#include "tail/fourier/fourier_tail.hpp"
#include "tail/pvalue.hpp"
#include "tail/saddlepoint/permutation_solver.hpp"

// Tails of a law by numerical integration along the line through its saddlepoint.

namespace saddlerank::detail::tail {

/// How closely to integrate. Both are shares of the smaller tail.
struct Accuracy {
  double truncation;
  double noise;
  bool guaranteed;     ///< Whether all errors together must be bounded by `truncation`.
  bool atoms = false;  ///< Whether the threshold's own probability is wanted, as for an ordinary p.

  /// Close enough for method "auto": the errors are in fact far below their bounds.
  static constexpr Accuracy working(bool mid_p) { return {0.04, 0.03, false, !mid_p}; }
  /// Bounds whose width is at most this share of the lower one. For two levels only.
  static constexpr Accuracy bounded(double width) {
    return {width / (2 + width), width / 1000, true};
  }
};

/// A series that has been made accurate at one threshold, and may serve others near it.
class Contour {
 public:
  /// For thresholds from `low` to `high`, on the line through the solver's tilt.
  Contour(const PermutationLaw& law, const TiltSolver& solver, double low, double high,
          const Accuracy& accuracy);
  /// For one threshold. `solver` holds its saddlepoint, unless it is near the mean.
  static Contour through(const PermutationLaw& law, TiltSolver& solver, double threshold,
                         const Accuracy& accuracy);

  /// About the work that `refine` will need at the solver's threshold, if there are no lumps.
  double foreseen_work() const;
  /// Refines the series until it is accurate at the threshold. False if that would pass the work.
  bool refine(double threshold, double log_tie, double most_work);
  /// Empty if the series, as it stands, misses its accuracy there by more than a factor `leeway`.
  std::optional<Tails> tails(double threshold, double log_tie, bool mid_p, double leeway = 1) const;

 private:
  /// By what factor the truncation and the noise are too large.
  struct Shortfall {
    double truncation, noise;
  };
  Shortfall shortfall(const FourierTail::Value& value) const;
  /// What the arithmetic of the best spectrum at hand allows.
  double least_noise() const;
  void start_series();

  const PermutationLaw& law_;
  Accuracy accuracy_;
  Tilt tilt_;
  double low_, high_, span_, noise_;
  double depth_;  ///< |t| times the tilted deviation.
  double frequency_work_ = 0;
  std::optional<FourierTail> series_;
  bool dealt_ = false, single_peaked_ = false, lumpy_ = true;
  /// The chance that two tilted labellings have the same sum: as foreseen, and as the series shows.
  double least_collision_ = 1, collision_ = 1;
};

/// In standard deviations. With less tilt, the series needs a long period.
inline constexpr double least_tilt = 1.25;

/// Roughly the steps that a working series takes for one frequency; infinite if it is out of reach.
double work_per_frequency(const PermutationLaw& law);

/// Moves a solver that holds the threshold's saddlepoint, if it is not near the mean, to a tilt
/// that is strong enough.
void tilt_enough(const PermutationLaw& law, TiltSolver& solver, double threshold);

/// Whether a threshold is too near the mean for its own saddlepoint to be needed.
bool near_the_mean(const PermutationLaw& law, double threshold);

}  // namespace saddlerank::detail::tail
