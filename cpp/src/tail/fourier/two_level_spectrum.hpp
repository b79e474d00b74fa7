#pragma once

#include <complex>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/kernels.hpp"
#include "numeric/linear/columns.hpp"
#include "tail/fourier/spectrum.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// One angle for each stratum. With v_i the variance of label i, the integrand is at most
/// exp(-sum v_i (1 - cos(angle + frequency score_i))). All its errors are rigorously bounded.
class TwoLevelSpectrum final : public Spectrum {
 public:
  TwoLevelSpectrum(const PermutationLaw& law, const Tilt& tilt, double noise);

  Value at(double index, double unit) override;
  double log_mgf_bound(double step) const override;

 private:
  /// Eight angles, and their weights exp(-i size angle) / angles.
  struct Angles {
    ComplexBatch point, weight;
  };
  struct Stratum {
    const PermutationLaw::Block* block;
    double s, softplus;
    double variance;   ///< Of the group size.
    double cut;        ///< Terms below exp(-cut) are left out.
    double deviation;  ///< The root of the sum of v times the squared scores.
    double size_probability = 1;
    std::vector<Angles> angles;  ///< Nearest to 0 first.
  };

  void add_stratum(const PermutationLaw::Block& block, const Tilt& tilt, double noise);

  void choose_angles(Stratum& stratum, double size) const;

  std::complex<double> by_angles(const Stratum& stratum, std::complex<double> resultant);

  Value stratum_at(Stratum& stratum, double index, double unit);

  const PermutationLaw& law_;
  std::vector<Stratum> strata_;
  Columns storage_;
  double *centred_, *p_, *weight_;  ///< Of each class, as are the next.
  double *cosine_, *sine_;
  double noise_;
};

}  // namespace saddlerank::detail::tail
