#pragma once

#include <complex>
#include <span>
#include <vector>

#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {

/// The independent labels of one block under a tilt, for any number of levels.
///
/// With a phase f_l for each level, |sum p_l exp(i f_l)| is at most exp(-sum p_l p_m (1 - cos(f_l -
/// f_m))) over the pairs of levels. Summed over the subjects, that bounds the integrand.
class TiltedLabels {
 public:
  TiltedLabels(const PermutationLaw& law, const PermutationLaw::Block& block, const Tilt& tilt);

  /// Sets `real`, `imag` and `resultant`, and returns the least exponent of the bound over all
  /// angles.
  double turn_to(double frequency);
  /// Of a pair of levels: the sum of p_l p_m, and the same with the phase between them.
  double coupling(std::size_t l, std::size_t m) const { return coupling_[l * levels + m]; }
  std::complex<double> resultant(std::size_t l, std::size_t m) const {
    return resultant_[l * levels + m];
  }

  /// Of each class under a level: its probability, and what it adds to the centred statistic.
  std::span<const double> chances(std::size_t l) const {
    return {&p_[l * counts.size()], counts.size()};
  }
  std::span<const double> terms(std::size_t l) const {
    return {&term_[l * counts.size()], counts.size()};
  }

  std::size_t levels;
  std::span<const double> counts;
  std::vector<double> real, imag;   ///< p_l exp(i f_l), level by level.
  double log_normaliser = 0;        ///< K - s.N.
  double centre = 0, variance = 0;  ///< Of the statistic.

 private:
  std::vector<double> p_, term_, coupling_;
  std::vector<std::complex<double>> resultant_;
};

}  // namespace saddlerank::detail::tail
