#pragma once

#include <complex>
#include <vector>

#include "null/cgf.hpp"
#include "numeric/kernels.hpp"

namespace saddlerank::detail {

/// The characteristic function of a two-level law under a tilt, given the group sizes: the
/// integrand of the inversion integral that Skovgaard's formula approximates.
///
/// Under the tilt the labels are independent. Conditioning on a stratum's size is an integral over
/// an angle, done by the trapezoidal rule. With v_i the variance of label i, the integrand is at
/// most exp(-sum v_i (1 - cos(angle + frequency score_i))), which shows where it can be skipped.
class Spectrum {
 public:
  /// Every value is good to within `noise`. Keeps a reference to the law.
  Spectrum(const PermutationLaw& law, const Tilt& tilt, double noise);

  Spectrum(const Spectrum&) = delete;
  Spectrum(Spectrum&&) = default;

  struct Value {
    std::complex<double> value;  ///< E exp(2 pi i frequency (statistic - centre())).
    double silence;              ///< If positive, the value is 0 this far on in frequency.
  };
  /// At the frequency index * unit. It is quickest when the index rises in equal strides.
  Value at(double index, double unit);

  /// An upper bound on log E exp(step (statistic - centre())).
  double log_mgf_bound(double step) const;

  double t() const { return t_; }
  double centre() const { return centre_; }
  double deviation() const { return deviation_; }
  /// P(statistic = x) is its tilted probability times exp(log_scale() - t (x - centre())).
  double log_scale() const { return log_scale_; }
  /// Steps spent so far, as Budget counts them.
  double work() const { return work_; }

 private:
  /// Eight angles, and their weights exp(-i size angle) / angles.
  struct Angles {
    ComplexBatch point, weight;
  };
  struct Stratum {
    const PermutationLaw::Block* block;
    double s, softplus;
    double variance;  ///< Of the group size.
    double cut;       ///< Terms below exp(-cut) are left out.
    /// The value is negligible where the resultant of the phases, whose weights add up to `total`,
    /// is shorter than `quiet`. `deviation` is the root of the weighted sum of squared scores.
    double total, quiet, deviation;
    bool by_odds = false;    ///< The weights are the odds of the labels, not their variances.
    bool by_powers = false;  ///< The group is small enough to do without angles.
    double size_probability = 1;
    std::vector<Angles> angles;  ///< Nearest to 0 first.
    double index = 0, last_stride = 0;
    double stored_stride = 0;  ///< The one whose phases are kept.
    int strides_taken = 0;
  };

  void add_stratum(const PermutationLaw::Block& block, const Tilt& tilt, double noise);
  void try_odds_screen(Stratum& stratum, double size);
  void choose_angles(Stratum& stratum, double size) const;
  std::complex<double> by_powers(const Stratum& stratum);
  std::complex<double> by_angles(const Stratum& stratum, std::complex<double> resultant);
  std::complex<double> turn_phases(Stratum& stratum, double index, double unit);
  Value stratum_at(Stratum& stratum, double index, double unit);

  const PermutationLaw& law_;
  std::vector<Stratum> strata_;
  std::vector<double> storage_;
  double *centred_, *p_, *odds_, *weight_;  ///< Of each class, as are the next.
  double *cosine_, *sine_, *stride_cosine_, *stride_sine_;
  double t_, centre_ = 0, deviation_ = 0, log_scale_ = 0, work_ = 0;
  double noise_;
};

}  // namespace saddlerank::detail
