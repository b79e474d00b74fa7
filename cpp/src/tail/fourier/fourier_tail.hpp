#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "tail/fourier/spectrum.hpp"

namespace saddlerank::detail::tail {

/// The tail that a tilt points to, as a Fourier series in the threshold, with bounds on its error.
///
/// With X the statistic's distance beyond the threshold, the mid-p is a known factor times the
/// tilted mean of g(X) = exp(-|t| X) for X > 0, 1/2 at 0. Made periodic, g has a Fourier series;
/// Vaaler's (1985) weights truncate it with an error below a known trigonometric polynomial, whose
/// mean follows from the same values of the characteristic function. On a lattice the series is
/// finite, and once it is complete it has no such error.
class FourierTail {
 public:
  ///  `span` is the law's lattice span, or 0.
  /// Every value of the spectrum must be good to within `noise`.
  FourierTail(const PermutationLaw& law, std::unique_ptr<Spectrum> spectrum, double noise,
              double span, double threshold);

  /// Takes in the frequencies up to the given one. False, with nothing changed, if the work so far
  /// shows that this would pass `most_work`.
  bool extend(double frequencies, double most_work);

  /// Probabilities, each divided by exp(log_scale).
  struct Value {
    double log_scale;
    double mid_p;
    double tie;         ///< The part of P(statistic = threshold) that is known.
    double truncation;  ///< Bounds the error from the frequencies left out, and any unknown tie.
    double residual;    ///< Bounds all other errors.
  };
  /// `log_tie` is the log of a lower bound on P(statistic = threshold).
  Value at(double threshold, double log_tie) const;

  /// The frequencies that leave a truncation of this share of the tail, if the law is smooth.
  double frequencies_for(double share) const { return 1.25 * rate_ * period_ / share; }
  double work() const { return spectrum_->work(); }
  double frequencies() const { return frequencies_; }
  bool complete() const { return span_ > 0 && 2 * frequencies_ + 1.5 > period_ / span_; }
  /// The mean squared size of the characteristic function beyond this share of the frequencies.
  double late_power(double share) const;
  /// The tilted density at the threshold, without its known tie, unless the series is complete.
  double density(const Value& value) const {
    return std::max(value.truncation * (2 * frequencies_ + 2) / period_ - rate_ * value.mid_p, 0.0);
  }
  /// The largest size of the characteristic function so far, beyond the peak of a normal law's.
  double beyond_peak() const;

 private:
  double period_for(double side, double offset, double log_tolerance) const;
  void weigh_terms();

  std::unique_ptr<Spectrum> spectrum_;
  double rate_, direction_, noise_, span_, lattice_point_, same_point_, period_;
  double frequencies_ = 0, next_ = 1, stride_ = 1;
  std::vector<double> index_;  ///< Of each frequency whose value is not 0.
  std::vector<std::complex<double>> value_;
  /// The coefficients of the mid-p and of the truncation (or, when complete, the tie).
  std::vector<double> tail_real_, tail_imag_, error_real_, error_imag_;
  double tail_constant_ = 0, error_constant_ = 0;
};

}  // namespace saddlerank::detail::tail
