#include "tail/saddlepoint/tilted_labels.hpp"

#include "numeric/kernels.hpp"

namespace saddlerank::detail::tail {

double normalise_labels(std::span<double> odds, std::span<const double> counts,
                        std::vector<double>& work) {
  const std::size_t classes = counts.size();
  work.assign(2 * classes, 0.0);
  double *const peak = work.data(), *const total = peak + classes;
  const auto for_each_cell = [&](auto&& visit) {
    for (double* level = odds.data(); level != odds.data() + odds.size(); level += classes) {
      for (std::size_t c = 0; c < classes; ++c) visit(level[c], c);
    }
  };
  std::copy_n(odds.data(), classes, peak);
  for_each_cell([&](double value, std::size_t c) { peak[c] = std::max(peak[c], value); });
  for_each_cell([&](double& value, std::size_t c) { value -= peak[c]; });
  kernels().exponentiate(odds);
  for_each_cell([&](double value, std::size_t c) { total[c] += value; });
  double log_normaliser = 0, product = 1;  // Of totals from 1 to 64, which spares most logarithms.
  for (std::size_t c = 0; c < classes; ++c) {
    log_normaliser += counts[c] * peak[c];
    if (counts[c] == 1 && product < 1e300) {
      product *= total[c];
    } else {
      log_normaliser += counts[c] * std::log(total[c]);
    }
    total[c] = 1 / total[c];
  }
  for_each_cell([&](double& value, std::size_t c) { value *= total[c]; });
  return log_normaliser + std::log(product);
}

double tilt_labels(const PermutationLaw& law, const PermutationLaw::Block& block, std::size_t first,
                   std::size_t classes, const Tilt& tilt, std::vector<double>& terms,
                   std::vector<double>& chances, std::vector<double>& work) {
  const double* const score = &law.scores(block)[first];
  terms.resize(block.levels * classes);
  chances.resize(terms.size());
  for (std::size_t l = 0; l < block.levels; ++l) {
    const double dose = law.doses(block)[l] - law.doses(block)[0], t = tilt.t;
    const double s = tilt.s[block.first_level + l], centre = tilt.centre[block.first_level + l];
    double *const term = &terms[l * classes], *const odds = &chances[l * classes];
    for (std::size_t c = 0; c < classes; ++c)
      odds[c] = s + t * (term[c] = dose * score[c] - centre);
  }
  return normalise_labels(chances, law.counts(block).subspan(first, classes), work);
}

TiltedLabels::TiltedLabels(const PermutationLaw& law, const PermutationLaw::Block& block,
                           const Tilt& tilt)
    : levels(block.levels),
      counts(law.counts(block)),
      real(levels * counts.size()),
      imag(real.size()),

      coupling_(levels * levels),
      resultant_(levels * levels) {
  const std::size_t classes = counts.size();
  const double* s = &tilt.s[block.first_level];
  std::vector<double> work;
  log_normaliser = tilt_labels(law, block, 0, classes, tilt, term_, p_, work);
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
