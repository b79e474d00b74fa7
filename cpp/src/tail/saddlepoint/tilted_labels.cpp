#include "tail/saddlepoint/tilted_labels.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/kernels.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

TiltedLabels::TiltedLabels(const PermutationLaw& law, const PermutationLaw::Block& block,
                           const Tilt& tilt)
    : levels(block.levels),
      counts(law.counts(block)),
      real(levels * counts.size()),
      imag(real.size()),
      p_(real.size()),
      term_(real.size()),
      coupling_(levels * levels),
      resultant_(levels * levels) {
  const std::size_t classes = counts.size();
  const auto doses = law.doses(block);
  const double* s = &tilt.s[block.first_level];
  for (std::size_t c = 0; c < classes; ++c) {
    double peak = 0;
    for (std::size_t l = 0, i = c; l < levels; ++l, i += classes) {
      term_[i] = (doses[l] - doses[0]) * law.scores(block)[c] - tilt.centre[block.first_level + l];
      peak = std::max(peak, p_[i] = s[l] + tilt.t * term_[i]);
    }
    for (std::size_t i = c; i < p_.size(); i += classes) p_[i] -= peak;
    log_normaliser += counts[c] * peak;
  }
  kernels().exponentiate(p_);
  for (std::size_t c = 0; c < classes; ++c) {
    double total = 0;
    for (std::size_t i = c; i < p_.size(); i += classes) total += p_[i];
    for (std::size_t i = c; i < p_.size(); i += classes) p_[i] /= total;
    log_normaliser += counts[c] * std::log(total);
  }
  for (std::size_t l = 0; l < levels; ++l) {
    log_normaliser -= law.sizes(block)[l] * s[l];
    centre += law.sizes(block)[l] * tilt.centre[block.first_level + l];
    for (std::size_t m = 0; m < l; ++m) {
      double sum = 0;
      for (std::size_t c = 0, i = l * classes, j = m * classes; c < classes; ++c, ++i, ++j) {
        sum += counts[c] * p_[i] * p_[j];
        variance += counts[c] * p_[i] * p_[j] * square(term_[i] - term_[j]);
      }
      coupling_[l * levels + m] = coupling_[m * levels + l] = sum;
    }
  }
}

double TiltedLabels::turn_to(double frequency) {
  const std::size_t classes = counts.size();
  kernels().rotate(term_, p_, frequency, real.data(), imag.data());
  for (std::size_t i = 0; i < p_.size(); ++i) {
    real[i] *= p_[i];
    imag[i] *= p_[i];
  }
  double decay = 0;
  for (std::size_t l = 0; l < levels; ++l) {
    for (std::size_t m = 0; m < l; ++m) {
      double x = 0, y = 0;
      for (std::size_t c = 0, i = l * classes, j = m * classes; c < classes; ++c, ++i, ++j) {
        x += counts[c] * (real[i] * real[j] + imag[i] * imag[j]);
        y += counts[c] * (imag[i] * real[j] - real[i] * imag[j]);
      }
      resultant_[l * levels + m] = {x, y};
      resultant_[m * levels + l] = {x, -y};
      decay += coupling(l, m) - std::sqrt(x * x + y * y);
    }
  }
  return std::max(decay, 0.0);
}

}  // namespace saddlerank::detail::tail
