#include "tail/fourier/spectrum.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

int angles_needed(double variance, double cut, double subjects) {
  double angles = std::floor(std::sqrt(2 * variance * cut)) + 1;
  while (angles <= subjects &&
         (variance + angles) * std::log1p(angles / variance) - angles < cut + log_two) {
    angles += std::ceil(angles / 16);
  }
  return static_cast<int>(angles);
}

}  // namespace saddlerank::detail::tail
