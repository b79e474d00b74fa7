#pragma once

#include <complex>

#include "law/markers/marker_law.hpp"
#include "law/tilted_term.hpp"
#include "tail/fourier/markers/nodes.hpp"

namespace saddlerank::detail::tail {

/// One stratum's moment generating function, from a table of real doses by scores.
///
/// That function is the permanent of exp(s dose_i score_j), over n!. Sinkhorn's scaling makes the
/// matrix doubly stochastic at a real tilt. Each subject then draws a score by its own row, and a
/// term for the pairs of subjects forbids two of them the same score. Doses and scores change
/// roles where the scores have the longer tails, as with few events.
class DoseTable {
 public:
  /// Keeps a view of the doses and of the stratum's scores. `alone` says that no other stratum
  /// varies.
  DoseTable(const MarkerLaw::Stratum& stratum, std::span<const double> doses, bool alone);

  /// The furthest that one subject can move the statistic.
  double largest_step() const;
  /// Makes the table fine enough for arguments up to this size.
  void resolve(double size);
  /// Without the pairs' term. The next two methods refer to the last tilt.
  TiltedTerm tilt(double t);
  /// What longer chains of subjects than pairs add to the log and to the variance.
  TiltedTerm chains() const;
  /// Multiplies values[m] by the function at t + i m step, over what `tilt` gave as its value at t.
  /// `unpaired` gets the same without the pairs' term.
  void multiply(double step, std::span<std::complex<double>> values,
                std::span<std::complex<double>> unpaired) const;

 private:
  void bin_doses(double width);
  std::complex<double> series(std::complex<double> s) const;
  double balance();
  std::complex<double> turn_columns(const double* cosine, const double* sine, double* turned) const;

  std::span<const double> dose_values_, score_values_;
  PowerSums score_powers_;
  std::array<double, 7> cumulants_;
  double subjects_, largest_ = 0, pair_power_ = 1, t_ = 0;
  double dose_deviation_ = 0, dose_origin_ = 0, dose_width_ = 0;
  bool alone_, by_cumulants_ = false;
  Nodes doses_, scores_;
  std::vector<double> balanced_;    ///< How many subjects each dose counts as in the scaling.
  std::vector<double> scale_;       ///< Of each score.
  std::vector<double> share_;       ///< The chance that a subject of a dose draws one given score.
  std::vector<double> covariance_;  ///< The covariance of the statistic with the use of a score.
};

}  // namespace saddlerank::detail::tail
