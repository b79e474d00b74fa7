#pragma once

#include <cmath>
#include <complex>

#include "layers.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

/// The characteristic function of a law under a tilt, given the sizes of the levels: the integrand
/// of the inversion integral that Skovgaard's formula approximates.
///
/// Under the tilt the labels are independent. Conditioning on the size of a level is an integral
/// over an angle, done by the trapezoidal rule where a bound does not show it to be negligible.
class Spectrum {
 public:
  explicit Spectrum(double t) : t_(t) {}
  Spectrum(const Spectrum&) = delete;
  Spectrum& operator=(const Spectrum&) = delete;
  virtual ~Spectrum() = default;

  struct Value {
    std::complex<double> value;  ///< E exp(2 pi i frequency (statistic - centre())).
    double silence;              ///< If positive, the value is 0 this far on in frequency.
  };
  /// At the frequency index * unit.
  virtual Value at(double index, double unit) = 0;

  /// log E exp(step (statistic - centre())): an upper bound for two levels, else an estimate.
  virtual double log_mgf_bound(double step) const = 0;

  double t() const { return t_; }
  double centre() const { return centre_; }
  double deviation() const { return deviation_; }
  /// P(statistic = x) is its tilted probability times exp(log_scale() - t (x - centre())).
  double log_scale() const { return log_scale_; }
  /// Steps spent so far, as Budget counts them.
  double work() const { return work_; }

 protected:
  double t_, centre_ = 0, deviation_ = 0, log_scale_ = 0, work_ = 0;
};

/// With m angles, sizes that differ by m pass for equal. This is the fewest, up to a step, for
/// which Bennett's inequality puts their probability below exp(-cut).
inline int angles_needed(double variance, double cut, double subjects) {
  double angles = std::floor(std::sqrt(2 * variance * cut)) + 1;
  while (angles <= subjects &&
         (variance + angles) * std::log1p(angles / variance) - angles < cut + log_two) {
    angles += std::ceil(angles / 16);
  }
  return static_cast<int>(angles);
}

}  // namespace saddlerank::detail::tail
