#pragma once

#include <optional>

#include "tail/fourier/fourier_tail.hpp"
#include "tail/pvalue.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

// The inversion integral: the tail as a Fourier integral along the line through the saddlepoint,
// refined until its error is small. The default chooses it where the second-order saddlepoint does
// not hold and counting is slow. With bounds, it serves "exact" past the reach of counting.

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

/// A series that is made accurate at one threshold.
class Contour {
 public:
  /// `solver` holds the threshold's saddlepoint, unless it is near the mean, and may be moved to a
  /// stronger tilt. `log_tie` is the log of a lower bound on the threshold's own probability.
  Contour(const PermutationLaw& law, TiltSolver& solver, double threshold, double log_tie,
          const Accuracy& accuracy);

  /// About the work that `refine` will need, if there are no modes.
  double foreseen_work() const;
  /// Refines the series until it is accurate at the threshold. False if that would pass the work.
  bool refine(double most_work);
  /// Empty if the series, as it stands, misses its accuracy.
  std::optional<Tails> tails(bool mid_p) const;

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
  double threshold_, log_tie_, span_, noise_;
  double depth_;  ///< |t| times the tilted deviation.
  double frequency_work_ = 0;
  std::optional<FourierTail> series_;
  bool recursive_ = false, single_peaked_ = false, multimodal_ = true;
  /// The chance that two tilted labellings have the same sum: as foreseen, and as the series shows.
  double least_collision_ = 1, collision_ = 1;
};

/// Roughly the steps that a working series takes for one frequency; infinite if it is out of reach.
double work_per_frequency(const PermutationLaw& law);

/// Whether a threshold is too near the mean for its own saddlepoint to be needed.
bool near_the_mean(const PermutationLaw& law, double threshold);

}  // namespace saddlerank::detail::tail
