#pragma once

#include <complex>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// Turns log odds, stored level by level with one for each class, into the classes' chances.
/// Returns the sum over subjects of the log of the normaliser.
double normalise_labels(std::span<double> odds, std::span<const double> counts,
                        std::vector<double>& work);

/// The same under a tilt, for some classes of a block. A term is what a label adds to the centred
/// statistic.
double tilt_labels(const PermutationLaw& law, const PermutationLaw::Block& block, std::size_t first,
                   std::size_t classes, const Tilt& tilt, std::vector<double>& terms,
                   std::vector<double>& chances, std::vector<double>& work);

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
