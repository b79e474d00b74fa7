#include "tail/fourier/recursive_spectrum.hpp"

#include <cstdint>
#include <numeric>
#include <tuple>

#include "tail/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail::tail {
namespace {

// An entry takes 128 bytes, so this is 32 MB.
constexpr double most_table_entries = 1 << 18;
// Roughly, with AVX2: a step pays for this many updates of one entry by one level, and a phase
// costs as much as the second number of them.
constexpr double updates_per_step = 30, updates_per_phase = 6;

}  // namespace

double RecursiveSpectrum::work_per_frequency(const PermutationLaw& law) {
  double updates = 0;
  for (const auto& block : law.blocks) {
    const auto sizes = law.sizes(block);
    double visited = 1;
    for (const double size : sizes) visited *= size + 1;
    if (block.levels > LabelRecursion::most_levels ||
        visited / (std::ranges::max(sizes) + 1) > most_table_entries) {
      return infinity;
    }
    updates +=
        (visited + updates_per_phase * block.subjects) * static_cast<double>(block.levels - 1);
  }
  return updates / updates_per_step;
}

RecursiveSpectrum::RecursiveSpectrum(const PermutationLaw& law, const Tilt& tilt)
    : Spectrum(tilt.t), law_(law), tilt_(tilt), frequency_work_(work_per_frequency(law)) {
  order_.resize(law.levels());
  strata_.reserve(law.blocks.size());
  for (const auto& block : law.blocks) lay_out(block);
  trial_ = chances_;
  log_scale_ = -law.log_assignments();
  for (Stratum& stratum : strata_) {
    const PermutationLaw::Block& block = *stratum.block;
    log_scale_ += weigh(stratum, t_, chances_);
    stratum.size_probability = recur(stratum, chances_, 0, 0).real[0];
    log_scale_ += std::log(stratum.size_probability);
    const auto scores = law.scores(block), counts = law.counts(block), doses = law.doses(block);
    for (std::size_t c = 0; c < block.classes; ++c) {
      double mean = 0, squares = 0;
      for (std::size_t l = 0; l < block.levels; ++l) {
        const double term = doses[l] * scores[c] - tilt.centre[block.first_level + l];
        const double chance = chances_.values[stratum.first_chance + l * block.classes + c];
        mean += chance * term;
        squares += chance * term * term;
      }
      deviation_ += counts[c] * (squares - mean * mean);
    }
  }
  deviation_ = std::sqrt(std::max(deviation_, epsilon * law.variance));
}

void RecursiveSpectrum::lay_out(const PermutationLaw::Block& block) {
  const auto sizes = law_.sizes(block), doses = law_.doses(block);
  const std::span order(&order_[block.first_level], block.levels);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {},
                    [&](std::size_t l) { return std::tuple(doses[l] != 0, -sizes[l], l); });
  const std::size_t first_row = rows_.size();
  rows_.push_back({0, 0, 0});
  std::ptrdiff_t entries = 1;
  for (std::size_t k = 0; k < block.levels; ++k) {
    const auto size = static_cast<std::ptrdiff_t>(sizes[order[k]]);
    chances_.levels.push_back({size, entries, doses[order[k]], nullptr});
    const std::size_t end = rows_.size();
    for (std::ptrdiff_t held = 1; k >= 2 && held <= size; ++held) {
      for (std::size_t r = first_row; r < end; ++r) {
        const LabelRecursion::Row row = rows_[r];
        rows_.push_back({row.first + held * entries, row.subjects + held, row.used | 1U << k});
      }
    }
    if (k > 0) entries *= size + 1;
  }
  std::ranges::reverse(std::span(rows_).subspan(first_row));
  const Stratum& stratum =
      strata_.emplace_back(Stratum{&block, chances_.values.size(), first_row,
                                   rows_.size() - first_row, static_cast<std::size_t>(entries)});
  chances_.values.resize(stratum.first_chance + block.levels * block.classes);
  table_.resize(std::max(table_.size(), (2 * stratum.entries + 1) * LabelRecursion::batch));
}

double RecursiveSpectrum::weigh(const Stratum& stratum, double t, Chances& chances) const {
  const PermutationLaw::Block& block = *stratum.block;
  const auto scores = law_.scores(block), counts = law_.counts(block);
  const std::size_t classes = block.classes;
  double* const values = &chances.values[stratum.first_chance];
  double log_normaliser = 0;

  for (std::size_t l = 0; l < block.levels; ++l) {
    const double intercept =
        tilt_.s[block.first_level + l] - t * tilt_.centre[block.first_level + l];
    const double slope = t * law_.doses(block)[l];
    log_normaliser -= law_.sizes(block)[l] * intercept;
    for (std::size_t c = 0; c < classes; ++c)
      values[l * classes + c] = intercept + slope * scores[c];
    chances.levels[block.first_level + l].chance = values + order_[block.first_level + l] * classes;
  }
  return log_normaliser + normalise_labels({values, block.levels * classes}, counts, totals_);
}

LabelRecursion::Means RecursiveSpectrum::recur(const Stratum& stratum, const Chances& chances,
                                               double first, double step) const {
  const PermutationLaw::Block& block = *stratum.block;
  // The table starts on a cache line, which vector loads need to be quick.
  float* const table =
      table_.data() + (0 - reinterpret_cast<std::uintptr_t>(table_.data())) % 64 / 4;
  return kernels().recur_over_labels({law_.scores(block),
                                      law_.counts(block),
                                      {&chances.levels[block.first_level], block.levels},
                                      {&rows_[stratum.first_row], stratum.rows},
                                      stratum.entries,
                                      table},
                                     first, step);
}

Spectrum::Value RecursiveSpectrum::at(double index, double unit) {
  constexpr std::size_t batch = LabelRecursion::batch;
  if (!(index >= first_index_ && index < first_index_ + batch)) {
    first_index_ = index;
    real_.fill(1);
    imag_.fill(0);
    for (const Stratum& stratum : strata_) {
      const LabelRecursion::Means own = recur(stratum, chances_, index * unit, unit);
      const double scale = 1 / stratum.size_probability;
      for (std::size_t j = 0; j < batch; ++j) {
        const double x = real_[j] * scale, y = imag_[j] * scale;
        // The trace added keeps a product over many strata from being subnormal.
        real_[j] = x * own.real[j] - y * own.imag[j] + 1e-100;
        imag_[j] = x * own.imag[j] + y * own.real[j];
      }
    }
  }
  // The series itself spends a few steps on each term.
  work_ += frequency_work_ + 6;
  const auto lane = static_cast<std::size_t>(index - first_index_);
  return {{real_[lane], imag_[lane]}, 0.0};
}

double RecursiveSpectrum::log_mgf_bound(double step) const {
  double log_mgf = -law_.log_assignments() - log_scale_;
  for (const Stratum& stratum : strata_) {
    log_mgf += weigh(stratum, t_ + step, trial_);
    log_mgf += std::log(recur(stratum, trial_, 0, 0).real[0]);
  }
  return log_mgf;
}

}  // namespace saddlerank::detail::tail
