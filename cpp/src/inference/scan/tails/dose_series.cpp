#include "inference/scan/tails/dose_series.hpp"

#include <numeric>

#include "inference/scan/tails/nodes.hpp"
#include "inference/scan/tails/series.hpp"
#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {
namespace {

// The weakest tilt, in deviations, and the period in tilted deviations: a copy of the tail one
// period away then weighs exp(-10).
constexpr double weakest_dose_tilt = 1.25, dose_period_deviations = 8;
// Radians, or nepers of the tilt, across a bin of scores.
constexpr double dose_bin_radians = 2;
// Doses are binned by their deviation, or finer where that is more than this share of the largest.
constexpr double widest_dose_bin = 0.25;
// A stratum whose largest dose, times the deviation of its scores and |s|, stays below this is
// given by its six cumulants, whose series then falls off at least as fast as a power of it.
constexpr double cumulant_reach = 0.4;
constexpr std::size_t fewest_dose_terms = 16, most_dose_terms = 256;

std::complex<double> whole_power(std::complex<double> base, double exponent) {
  std::complex<double> result = 1;
  for (auto left = static_cast<std::int64_t>(exponent); left > 1; left >>= 1) {
    if (left & 1) result = times(result, base);
    base = times(base, base);
  }
  return times(result, base);
}

/// The log of a moment generating function at a real tilt, and its first two derivatives.
struct TiltedMoments {
  double log_mgf = 0, mean = 0, variance = 0;
};

/// One stratum as a table of doses by scores.
class DoseTable {
 public:
  DoseTable(const MarkerLaw::Stratum& stratum, std::span<const double> doses)
      : stratum_(stratum), cumulants_(stratum_cumulants(stratum)), subjects_(stratum.powers[0]) {
    // Doses are measured from the mean of their bulk, whose subjects then add little but noise.
    const double mean = std::reduce(doses.begin(), doses.end()) / subjects_;
    const double deviation = std::sqrt(stratum.powers[2] / subjects_);
    double bulk = 0, shift = 0;
    for (const double dose : doses) {
      const bool inside = std::abs(dose - mean) < 2.5 * deviation;
      bulk += inside;
      shift += inside ? dose - mean : 0.0;
      largest_ = std::max(largest_, std::abs(dose - mean));
    }
    doses_ =
        Nodes(doses, std::min(1.5 * deviation, widest_dose_bin * largest_), mean + shift / bulk);
    const double carriers = square(stratum.powers[2]) / stratum.powers[4];
    // Among k carriers, two disjoint pairs are as many as in a power of about k / 4.
    pair_power_ = std::max(std::round(carriers / 4), 1.0);
  }

  /// The furthest that one subject can move the statistic.
  double largest_step() const { return largest_ * std::pow(stratum_.scores->powers[6], 1 / 6.0); }

  /// Makes the table fine enough for arguments up to this size.
  void resolve(double size) {
    const double reach = size * largest_;
    by_cumulants_ = reach * std::sqrt(stratum_.scores->powers[2] / subjects_) < cumulant_reach;
    if (by_cumulants_) return;
    scores_ = Nodes(stratum_.scores->values, dose_bin_radians / reach);
    scale_.assign(scores_.size(), 1.0);
  }

  TiltedMoments tilt(double t) {
    t_ = t;
    if (by_cumulants_) {
      const auto& k = cumulants_;
      return {series(t).real(), t * (k[2] + t * (k[3] / 2 + t * k[4] / 6)), k[2] + t * k[3] / 2};
    }
    TiltedMoments moments;
    moments.log_mgf = balance();
    const std::size_t size = scores_.size();
    std::vector<double> pull(size);
    for (std::size_t l = 0; l < doses_.size(); ++l) {
      double mean = 0, squares = 0;
      for (std::size_t b = 0; b < size; ++b) {
        const double part = scores_.count[b] * share_[l * size + b] * scores_.value[b];
        mean += part;
        squares += part * scores_.value[b];
      }
      const double weight = doses_.count[l] * doses_.value[l];
      moments.mean += weight * mean;
      moments.variance += weight * doses_.value[l] * (squares - mean * mean);
      for (std::size_t b = 0; b < size; ++b)
        pull[b] += weight * share_[l * size + b] * (scores_.value[b] - mean);
    }
    double explained = 0;
    for (std::size_t b = 0; b < size; ++b) explained += scores_.count[b] * square(pull[b]);
    moments.variance = std::max(moments.variance - explained, moments.variance / 10);
    return moments;
  }

  /// Multiplies values[m] by the function at t + i m step, over what `tilt` gave as its value at t.
  void multiply(double step, std::span<std::complex<double>> values) const {
    if (by_cumulants_) {
      for (std::size_t m = 0; m < values.size(); ++m)
        values[m] *= std::exp(series({t_, static_cast<double>(m) * step}) - series(t_));
      return;
    }
    const std::size_t size = scores_.size(), cells = share_.size();
    std::vector<double> phases(4 * cells + 2 * size);
    double *cosine = phases.data(), *sine = cosine + cells, *step_cosine = sine + cells;
    double *step_sine = step_cosine + cells, *real = step_sine + cells, *imag = real + size;
    for (std::size_t l = 0; l < doses_.size(); ++l) {
      kernels().rotate(scores_.value, scores_.count, step * doses_.value[l] / two_pi,
                       step_cosine + l * size, step_sine + l * size);
    }
    std::ranges::copy(share_, cosine);
    const std::vector<double> ones(size, 1.0);
    for (std::size_t m = 0; m < values.size(); ++m) {
      // With u_ij subject i's share of score j, the pairs' term is -1/2 sum over j and i != i' of
      // (u_ij - 1/n) (u_i'j - 1/n), times n / (n - 1).
      std::complex<double> product = 1, own_pairs = 0;
      std::fill_n(real, size, -1.0);
      std::fill_n(imag, size, 0.0);
      for (std::size_t l = 0; l < doses_.size(); ++l) {
        double *c = cosine + l * size, *s = sine + l * size;
        if (m > 0)
          kernels().rotate_on(scores_.count, step_cosine + l * size, step_sine + l * size, c, s);
        std::array<std::complex<double>, 2> sums;
        kernels().power_sums(ones, scores_.count, c, s, sums);
        const double count = doses_.count[l];
        const std::complex<double> inverse = std::conj(sums[0]) / (std::norm(sums[0]) + 1e-100);
        product = times(product, whole_power(sums[0], count));
        own_pairs += count * (times(sums[1], times(inverse, inverse)) - 1 / subjects_);
        const double x = count * inverse.real(), y = count * inverse.imag();
        for (std::size_t b = 0; b < size; ++b) {
          real[b] += x * c[b] - y * s[b];
          imag[b] += x * s[b] + y * c[b];
        }
      }
      std::array<std::complex<double>, 2> all_pairs;
      kernels().power_sums(ones, scores_.count, real, imag, all_pairs);
      const std::complex<double> pairs =
          (own_pairs - all_pairs[1]) * (subjects_ / (2 * (subjects_ - 1) * pair_power_));
      std::complex<double> value = times(product, whole_power(1.0 + pairs, pair_power_));
      // Where a row's sum is near 0 the expansion is void, and the function is small.
      const double limit = 4 * std::sqrt(std::norm(product));
      if (m > 0 && !(std::norm(value) <= limit)) value = product;
      values[m] = times(values[m], value);
    }
  }

 private:
  std::complex<double> series(std::complex<double> s) const {
    std::complex<double> sum = 0;
    for (int order = 6; order >= 1; --order)
      sum = times(sum + cumulants_[order], s) / (1.0 * order);
    return sum;
  }

  /// Sets the shares, whose rows add up to 1 and whose columns nearly do. Returns the log of the
  /// function without the pairs' term, which also makes up for columns that are a little off.
  double balance() {
    const std::size_t size = scores_.size(), levels = doses_.size();
    share_.resize(levels * size);
    double log_mgf = 0;
    for (std::size_t l = 0; l < levels; ++l) {
      const double slope = t_ * doses_.value[l];
      const double top = slope * (slope > 0 ? scores_.value.back() : scores_.value.front());
      for (std::size_t b = 0; b < size; ++b)
        share_[l * size + b] = std::min(slope * scores_.value[b] - top, 0.0);
      log_mgf += doses_.count[l] * top;
    }
    kernels().exponentiate(share_);
    std::vector<double> row(levels), column(size);
    for (int round = 0;; ++round) {
      std::ranges::fill(column, 0.0);
      for (std::size_t b = 0; b < size; ++b) column[b] = scores_.count[b] * scale_[b];
      for (std::size_t l = 0; l < levels; ++l)
        row[l] = std::transform_reduce(column.begin(), column.end(), &share_[l * size], 0.0);
      std::ranges::fill(column, 0.0);
      for (std::size_t l = 0; l < levels; ++l) {
        const double weight = doses_.count[l] / row[l];
        for (std::size_t b = 0; b < size; ++b) column[b] += weight * share_[l * size + b];
      }
      double imbalance = 0;
      for (std::size_t b = 0; b < size; ++b)
        imbalance += scores_.count[b] * square(column[b] * scale_[b] - 1);
      if (imbalance < 1e-3 || round == 200) break;
      for (std::size_t b = 0; b < size; ++b) scale_[b] = 1 / column[b];
    }
    for (std::size_t l = 0; l < levels; ++l) {
      log_mgf += doses_.count[l] * std::log(row[l] / subjects_);
      for (std::size_t b = 0; b < size; ++b) share_[l * size + b] *= scale_[b] / row[l];
    }
    for (std::size_t b = 0; b < size; ++b) log_mgf -= scores_.count[b] * std::log(scale_[b]);
    return log_mgf;
  }

  const MarkerLaw::Stratum& stratum_;
  std::array<double, 7> cumulants_;
  double subjects_, largest_ = 0, pair_power_ = 1, t_ = 0;
  bool by_cumulants_ = false;
  Nodes doses_, scores_;
  std::vector<double> scale_;  ///< Of each score.
  std::vector<double> share_;  ///< The chance that a subject of a dose draws one given score.
};

TiltedMoments tilt_tables(std::vector<DoseTable>& tables, double t) {
  TiltedMoments total;
  for (DoseTable& table : tables) {
    const TiltedMoments own = table.tilt(t);
    total = {total.log_mgf + own.log_mgf, total.mean + own.mean, total.variance + own.variance};
  }
  return total;
}

/// A tilt whose mean is within a third of a deviation of x, or the weakest one; and its deviation.
std::pair<double, double> rough_saddlepoint(std::vector<DoseTable>& tables, double x,
                                            double deviation) {
  const double side = x > 0 ? 1 : -1, weakest = weakest_dose_tilt / deviation;
  if (std::abs(x) < deviation) return {side * weakest, deviation};
  double size = std::max(weakest, std::abs(x) / square(deviation) / 2);
  double low = 0, high = infinity, resolved = 0, spread = deviation;
  for (int step = 0; step < 40; ++step) {
    checkpoint();
    if (size > resolved) {
      resolved = 3 * size;
      for (DoseTable& table : tables) table.resolve(resolved);
    }
    const TiltedMoments at = tilt_tables(tables, side * size);
    spread = std::max(std::sqrt(at.variance), 1e-3 * deviation);
    const double short_by = side * (x - at.mean);
    // At the end of the support the deviation falls as fast as the tilt can rise.
    if (std::abs(short_by) < spread / 3 || (short_by < 0 && size == weakest) ||
        (short_by > 0 && size * deviation > 300)) {
      break;
    }
    (short_by > 0 ? low : high) = size;
    size = std::min(size + short_by / square(spread), 2.5 * size);
    if (size <= low || size >= high) size = (low + high) / 2;
    size = std::max(size, weakest);
  }
  return {side * size, spread};
}

}  // namespace

// With s = t + 2 pi i m / P, the tail is the sum over all m of M(s) exp(-s x) / (P s), times the
// sign of t.
TailEstimate dose_series_tail(const MarkerLaw& law, std::span<const std::span<const double>> doses,
                              const LawShape& shape, const Lumps::Revivals& revivals,
                              double wanted) {
  std::vector<DoseTable> tables;
  double largest_step = 0;
  for (std::size_t s = 0; s < law.strata.size(); ++s) {
    if (!(law.strata[s].scores->powers[2] > 0)) continue;
    largest_step =
        std::max(largest_step, tables.emplace_back(law.strata[s], doses[s]).largest_step());
  }
  const double x = law.observed, depth = std::abs(x) / shape.deviation;
  const auto [t, spread] = rough_saddlepoint(tables, x, shape.deviation);
  const double period =
      std::max(dose_period_deviations * spread, 10 / std::abs(t) / (1 + depth / 4)) +
      std::min(largest_step, 8 / std::abs(t));
  const double step = two_pi / period;
  const auto unseen = [&](std::size_t terms) {
    return revivals.error(depth, 0.8 * step * static_cast<double>(terms));
  };
  std::size_t terms = fewest_dose_terms;
  while (terms < most_dose_terms && unseen(terms) > wanted) terms *= 2;
  for (;; terms *= 2) {
    checkpoint();
    for (DoseTable& table : tables) table.resolve(std::hypot(t, step * static_cast<double>(terms)));
    const double log_scale = tilt_tables(tables, t).log_mgf - t * x;
    std::vector<std::complex<double>> values(terms + 1);
    for (std::size_t m = 0; m <= terms; ++m) {
      const double w = step * static_cast<double>(m);
      values[m] =
          times(std::polar(std::copysign(2 / period, t), -w * x), {t, -w}) / (t * t + w * w);
    }
    for (const DoseTable& table : tables) table.multiply(step, values);
    const FadedSum sum = faded_sum(std::span(values).subspan(1));
    const double part = values[0].real() / 2 + sum.value;
    // Chernoff's bound, which errs on the safe side, stands in for a series that has failed.
    const bool sound = part > 0 && std::log(part) + log_scale < 0;
    const TailEstimate found{sound ? std::log(part) + log_scale : std::min(log_scale, -log_two),
                             t > 0, sound ? sum.error / part + unseen(terms) : infinity};
    if (found.error <= wanted || terms == most_dose_terms) return found;
  }
}

}  // namespace saddlerank::detail
