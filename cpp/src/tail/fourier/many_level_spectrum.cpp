#include "tail/fourier/many_level_spectrum.hpp"

#include <functional>
#include <numeric>

#include "numeric/parallel.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"

namespace saddlerank::detail::tail {

ManyLevelSpectrum::ManyLevelSpectrum(const PermutationLaw& law, const Tilt& tilt, double noise)
    : Spectrum(tilt.t), law_(law), noise_(noise), log_mgf_at_tilt_(log_conditional_mgf(tilt.t)) {
  log_scale_ = -law.log_assignments();
  strata_.reserve(law.blocks.size());
  for (const auto& block : law.blocks) {
    Stratum& stratum = strata_.emplace_back(Stratum{TiltedLabels(law, block, tilt)});
    const auto sizes = law.sizes(block);
    stratum.order.resize(block.levels);
    std::iota(stratum.order.begin(), stratum.order.end(), 0);
    std::ranges::stable_sort(stratum.order, std::greater{},
                             [&](std::size_t l) { return sizes[l]; });
    std::vector<double> variance(block.levels);
    stratum.cut = std::log(2 * static_cast<double>(law.blocks.size()) / noise);
    for (const std::size_t l : std::span(stratum.order).subspan(1)) {
      for (std::size_t m = 0; m < block.levels; ++m) variance[l] += stratum.labels.coupling(l, m);
      stratum.cut += std::log1p(variance[l]) / 4;
    }
    stratum.angles.push_back({{1.0, 1.0}});
    for (const std::size_t l : std::span(stratum.order).subspan(1)) {
      const int count = std::min(angles_needed(variance[l], stratum.cut, block.subjects),
                                 static_cast<int>(block.subjects));
      std::vector<Angle>& angles = stratum.angles.emplace_back();
      for (int j = 0; j < count; ++j) {
        const double angle = two_pi * j / count;
        angles.push_back({std::polar(1.0, angle), std::polar(1.0 / count, -sizes[l] * angle)});
      }
    }
    point_.resize(std::max(point_.size(), block.levels));
    batch_.resize(point_.size());
    stratum.size_probability = stratum_at(stratum, 0).value.real();
    centre_ += stratum.labels.centre;
    deviation_ += stratum.labels.variance;
    log_scale_ += stratum.labels.log_normaliser + std::log(stratum.size_probability);
  }
  deviation_ = std::sqrt(deviation_);
}

void ManyLevelSpectrum::flush(const Stratum& stratum) {
  const TiltedLabels& labels = stratum.labels;
  const ComplexBatch product = kernels().multinomial_product(
      labels.counts, labels.real.data(), labels.imag.data(), {batch_.data(), labels.levels});
  for (std::size_t j = 0; j < waiting_; ++j) {
    sum_ += std::complex(product.real[j], product.imag[j]) *
            std::complex(weights_.real[j], weights_.imag[j]);
  }
  waiting_ = 0;
  work_ += 30 + static_cast<double>(labels.real.size()) / 2;
  if (labels.real.size() > 2000) checkpoint();
}

/// Chooses the angles level by level, for as long as the bound leaves `slack` in the exponent.
void ManyLevelSpectrum::visit_angles(const Stratum& stratum, std::size_t depth, double slack,
                                     std::complex<double> weight) {
  const TiltedLabels& labels = stratum.labels;
  if (depth == labels.levels) {
    for (std::size_t l = 0; l < labels.levels; ++l) {
      batch_[l].real[waiting_] = point_[l].real();
      batch_[l].imag[waiting_] = point_[l].imag();
    }
    weights_.real[waiting_] = weight.real();
    weights_.imag[waiting_] = weight.imag();
    if (++waiting_ == ComplexBatch::size) flush(stratum);
    return;
  }
  const std::size_t level = stratum.order[depth];
  std::complex<double> phase_sum;
  for (const std::size_t earlier : std::span(stratum.order).first(depth)) {
    phase_sum += labels.resultant(level, earlier) * std::conj(point_[earlier]);
    slack -= std::sqrt(std::norm(labels.resultant(level, earlier)));
  }
  work_ += 6 + static_cast<double>(stratum.angles[depth].size()) / 3;
  for (const Angle& angle : stratum.angles[depth]) {
    const double left =
        slack + phase_sum.real() * angle.point.real() - phase_sum.imag() * angle.point.imag();
    if (left < 0) continue;
    point_[level] = angle.point;
    visit_angles(stratum, depth + 1, left, weight * angle.weight);
  }
}

Spectrum::Value ManyLevelSpectrum::stratum_at(Stratum& stratum, double frequency) {
  const double decay = stratum.labels.turn_to(frequency);
  work_ += 20 + static_cast<double>(stratum.labels.real.size() * stratum.labels.levels) / 3;
  if (decay > stratum.cut) {
    return {0.0, (std::sqrt(2 * decay) - std::sqrt(2 * stratum.cut)) /
                     (two_pi * std::sqrt(stratum.labels.variance))};
  }
  sum_ = 0;
  visit_angles(stratum, 0, stratum.cut - decay, 1 / stratum.size_probability);
  if (waiting_ > 0) flush(stratum);
  return {sum_, 0.0};
}

Spectrum::Value ManyLevelSpectrum::at(double index, double unit) {
  std::complex<double> product = 1;
  for (Stratum& stratum : strata_) {
    const Value factor = stratum_at(stratum, index * unit);
    product *= factor.value;
    if (std::norm(product) < square(noise_ / 2)) return {0.0, factor.silence};
  }
  return {product, 0.0};
}

/// By a saddlepoint for the sizes, up to a constant.
double ManyLevelSpectrum::log_conditional_mgf(double t) const {
  TiltSolver solver;
  solver.solve_counts(law_, t, 0);
  return solver.cgf().objective - solver.cgf().log_determinant_ratio() / 2;
}

double ManyLevelSpectrum::log_mgf_bound(double step) const {
  // In tiny strata the estimate is low by up to a half of its curvature, which is added to be safe.
  const double slack = strata_.size() > 4 ? square(step * deviation_) / 4 : 0.0;
  return log_conditional_mgf(t_ + step) - log_mgf_at_tilt_ - step * centre_ + 1 + slack;
}

}  // namespace saddlerank::detail::tail
