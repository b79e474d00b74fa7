#pragma once

#include "numeric/kernels.hpp"
#include "tail/fourier/spectrum.hpp"
#include "tail/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail::tail {

/// A grid of angles, one for each level but the largest. It grows quickly with the levels.
class ManyLevelSpectrum final : public Spectrum {
 public:
  ManyLevelSpectrum(const PermutationLaw& law, const Tilt& tilt, double noise);

  Value at(double index, double unit) override;
  double log_mgf_bound(double step) const override;

 private:
  struct Angle {
    std::complex<double> point, weight;
  };
  struct Stratum {
    TiltedLabels labels;
    std::vector<std::size_t> order;          ///< Of the levels, largest first.
    std::vector<std::vector<Angle>> angles;  ///< In that order.
    double cut = 0;                          ///< Terms below exp(-cut) are left out.
    double size_probability = 1;
  };

  Value stratum_at(Stratum& stratum, double frequency);
  void visit_angles(const Stratum& stratum, std::size_t depth, double slack,
                    std::complex<double> weight);
  void flush(const Stratum& stratum);
  double log_conditional_mgf(double t) const;

  const PermutationLaw& law_;
  std::vector<Stratum> strata_;
  double noise_, log_mgf_at_tilt_;
  // The grid point in hand, those that wait for a full batch, and the sum so far.
  std::vector<std::complex<double>> point_;
  std::vector<ComplexBatch> batch_;
  ComplexBatch weights_{};
  std::size_t waiting_ = 0;
  std::complex<double> sum_;
};

}  // namespace saddlerank::detail::tail
