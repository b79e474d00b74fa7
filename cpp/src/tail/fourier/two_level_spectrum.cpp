#include "tail/fourier/two_level_spectrum.hpp"

#include <cstdint>
#include <utility>

namespace saddlerank::detail::tail {
namespace {

// Up to this, the probability of a size is quick to work out.
constexpr std::size_t small_stratum = 32;

/// The probability that exactly `size` of a small stratum's independent labels are 1.
double probability_of_size(std::span<const double> scores, std::span<const double> counts, double s,
                           double t, double size) {
  std::array<double, small_stratum + 1> mass{1.0};
  const auto wanted = static_cast<std::size_t>(size);
  for (std::size_t c = 0; c < scores.size(); ++c) {
    const double p = 1 / (1 + std::exp(-s - t * scores[c]));
    for (int copy = 0; copy < counts[c]; ++copy) {
      for (std::size_t k = wanted; k > 0; --k) mass[k] += p * (mass[k - 1] - mass[k]);
      mass[0] *= 1 - p;
    }
  }
  return mass[wanted] + 64 * epsilon;
}

}  // namespace

TwoLevelSpectrum::TwoLevelSpectrum(const PermutationLaw& law, const Tilt& tilt, double noise)
    : Spectrum(tilt.t), law_(law), noise_(noise) {
  storage_.resize(law.classes(), 5);
  std::size_t column = 0;
  for (double** values : {&centred_, &p_, &weight_, &cosine_, &sine_})
    *values = storage_[column++].data();
  strata_.reserve(law.blocks.size());
  log_scale_ = -law.log_assignments();
  // Half of the noise is shared among the strata, and half is for ending their product early.
  for (const auto& block : law.blocks) {
    add_stratum(block, tilt, noise / 2 / static_cast<double>(law.blocks.size()));
  }
  deviation_ = std::sqrt(deviation_);
}

void TwoLevelSpectrum::add_stratum(const PermutationLaw::Block& block, const Tilt& tilt,
                                   double noise) {
  const double size = law_.sizes(block)[1];
  const double s = tilt.s[block.first_level + 1];
  const double centre = tilt.centre[block.first_level + 1];
  const std::size_t first = block.first_class;
  const auto scores = law_.scores(block);
  const auto counts = law_.counts(block);
  for (std::size_t c = 0; c < block.classes; ++c) {
    centred_[first + c] = scores[c] - centre;
    p_[first + c] = -std::abs(s + t_ * centred_[first + c]);
  }
  kernels().exponentiate({&p_[first], block.classes});
  for (std::size_t c = 0; c < block.classes; ++c) {
    const double larger = 1 / (1 + p_[first + c]);
    const double smaller = p_[first + c] * larger;
    p_[first + c] = s + t_ * centred_[first + c] < 0 ? smaller : larger;
    weight_[first + c] = counts[c] * smaller * larger;
  }
  const LogisticSums sums = kernels().logistic_sums(scores, counts, centre, s, t_);
  // The errors of skipping and of aliasing are each exp(-cut), over the probability of the size.
  const double cut = std::log(3 * std::sqrt(1 + two_pi * sums.v) / noise);
  Stratum& stratum =
      strata_.emplace_back(Stratum{&block, s, sums.softplus, sums.v, cut, std::sqrt(sums.vxx)});
  choose_angles(stratum, size);
  stratum.size_probability = stratum_at(stratum, 0, 0).value.real();
  centre_ += size * centre;
  deviation_ += sums.vxx;
  log_scale_ += sums.softplus - size * s + std::log(stratum.size_probability);
}

void TwoLevelSpectrum::choose_angles(Stratum& stratum, double size) const {
  constexpr int batch = ComplexBatch::size;
  int angles = angles_needed(stratum.variance, stratum.cut, stratum.block->subjects);
  angles += angles % 2;
  const bool all_used = stratum.variance < stratum.cut;
  if (all_used) angles = (angles + batch - 1) / batch * batch;
  for (int j = 0; j < angles; j += 2) {
    const double angle = two_pi * (j + 1) / (2.0 * angles);
    if (j % batch == 0) {
      if (!all_used && j > 0 &&
          stratum.variance * (1 - std::max(std::cos(angle), 0.0)) >= stratum.cut)
        break;
      stratum.angles.emplace_back();
    }
    auto& [point, weight] = stratum.angles.back();
    const int lane = j % batch;
    point.real[lane] = point.real[lane + 1] = std::cos(angle);
    point.imag[lane + 1] = -(point.imag[lane] = std::sin(angle));
    weight.real[lane] = weight.real[lane + 1] = std::cos(size * angle) / angles;
    weight.imag[lane] = -(weight.imag[lane + 1] = std::sin(size * angle) / angles);
  }
}

Spectrum::Value TwoLevelSpectrum::stratum_at(Stratum& stratum, double index, double unit) {
  const std::size_t first = stratum.block->first_class, classes = stratum.block->classes;
  work_ += 10 + static_cast<double>(classes) / 6;
  const std::complex<double> resultant =
      kernels().rotate({centred_ + first, classes}, {weight_ + first, classes}, index * unit,
                       cosine_ + first, sine_ + first);
  const double length = std::sqrt(std::norm(resultant));
  if (length < stratum.variance - stratum.cut && index != 0) {
    // sqrt(2 (variance - length)) changes by at most the deviation per radian of frequency.
    return {0.0, (std::sqrt(2 * (stratum.variance - length)) - std::sqrt(2 * stratum.cut)) /
                     (two_pi * stratum.deviation)};
  }
  return {by_angles(stratum, resultant) / stratum.size_probability, 0.0};
}

std::complex<double> TwoLevelSpectrum::by_angles(const Stratum& stratum,
                                                 std::complex<double> resultant) {
  const PermutationLaw::Block& block = *stratum.block;
  const std::size_t first = block.first_class;
  const auto classes = static_cast<double>(block.classes);
  const double length = std::sqrt(std::norm(resultant));
  // The integrand peaks at the angle that turns the resultant to the real axis.
  const double peak = -std::arg(resultant);
  const double cosine = length > 1e-100 ? resultant.real() / length : std::cos(peak);
  const double sine = length > 1e-100 ? -resultant.imag() / length : std::sin(peak);
  double real = 0;
  double imag = 0;
  for (const auto& [point, weight] : stratum.angles) {
    if (stratum.variance - length * point.real[0] > stratum.cut) break;
    ComplexBatch z;
    for (std::size_t j = 0; j < ComplexBatch::size; ++j) {
      z.real[j] = point.real[j] * cosine - point.imag[j] * sine;
      z.imag[j] = point.real[j] * sine + point.imag[j] * cosine;
    }
    const ComplexBatch product = kernels().bernoulli_product(
        {&p_[first], block.classes}, law_.counts(block), &cosine_[first], &sine_[first], z);
    for (std::size_t j = 0; j < ComplexBatch::size; ++j) {
      real += product.real[j] * weight.real[j] - product.imag[j] * weight.imag[j];
      imag += product.real[j] * weight.imag[j] + product.imag[j] * weight.real[j];
    }
    work_ += 20 + classes * (block.subjects > 2 * classes ? 3 : 1);
  }
  const double size = law_.sizes(block)[1];
  return std::complex(real, imag) * std::polar(1.0, -size * peak);
}

Spectrum::Value TwoLevelSpectrum::at(double index, double unit) {
  std::complex<double> product = 1;
  for (Stratum& stratum : strata_) {
    const Value factor = stratum_at(stratum, index, unit);
    product *= factor.value;
    if (std::norm(product) < square(noise_ / 2)) return {0.0, factor.silence};
  }
  return {product, 0.0};
}

double TwoLevelSpectrum::log_mgf_bound(double step) const {
  double bound = 0;
  for (const Stratum& stratum : strata_) {
    const PermutationLaw::Block& block = *stratum.block;
    const double size = law_.sizes(block)[1];
    // Any s gives a bound, and the one that keeps the mean size right gives the best.
    double best = infinity;
    double s = stratum.s;
    for (int iteration = 0; iteration < 6; ++iteration) {
      const LogisticSums sums = kernels().logistic_sums(
          {&centred_[block.first_class], block.classes}, law_.counts(block), 0, s, t_ + step);
      // No size has a probability above 0.4689 / deviation (Baillon, Cominetti and Vaisman, 2016).
      // Over many small strata that slack would add up, so for them it is worked out.
      const double most_probable =
          block.subjects <= small_stratum && strata_.size() > 2
              ? probability_of_size({&centred_[block.first_class], block.classes},
                                    law_.counts(block), s, t_ + step, size)
              : std::min(1.0, 0.4689 / std::sqrt(sums.v));
      best = std::min(best, sums.softplus - stratum.softplus - size * (s - stratum.s) +
                                std::log(most_probable / stratum.size_probability));
      if (square(sums.p - size) < 2 * sums.v + 0.1) break;
      s -= std::clamp(std::log(sums.p / size) * sums.p / sums.v, -8.0, 8.0);
    }
    bound += best;
  }
  return bound;
}

}  // namespace saddlerank::detail::tail
