#include "null/fourier/spectrum.hpp"

#include "null/fourier/many_level_spectrum.hpp"
#include "null/fourier/two_level_spectrum.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {

std::unique_ptr<Spectrum> Spectrum::of(const PermutationLaw& law, const Tilt& tilt, double noise) {
  if (law.binary()) return std::make_unique<TwoLevelSpectrum>(law, tilt, noise);
  return std::make_unique<ManyLevelSpectrum>(law, tilt, noise);
}

int angles_needed(double variance, double cut, double subjects) {
  double angles = std::floor(std::sqrt(2 * variance * cut)) + 1;
  while (angles <= subjects &&
         (variance + angles) * std::log1p(angles / variance) - angles < cut + log_two) {
    angles += std::ceil(angles / 16);
  }
  return static_cast<int>(angles);
}

}  // namespace saddlerank::detail
