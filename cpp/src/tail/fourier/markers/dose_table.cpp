#include "tail/fourier/markers/dose_table.hpp"

#include <numeric>
#include <utility>

#include "law/markers/cumulants.hpp"
#include "numeric/kernels.hpp"
#include "numeric/linear/cholesky.hpp"
#include "tail/fourier/markers/series.hpp"

namespace saddlerank::detail::tail {
namespace {

// Radians, or nepers of the tilt, across a bin of scores or of doses.
constexpr double dose_bin_radians = 2;
// In deviations. Each of many carriers adds the error of a wider bin to the log of a deep tail.
constexpr double widest_score_bin = 0.5;
// Doses are binned by their deviation, or finer where that is more than this share of the largest.
constexpr double widest_dose_bin = 0.125;
// A stratum whose largest dose, times the deviation of its scores and |s|, stays below this is
// given by its six cumulants, whose series then falls off at least as fast as a power of it.
constexpr double cumulant_reach = 0.4;
// The next three are from benchmarks/validation/validate_scan.py. Doses further than this from the
// mean of the others are not of their bulk, which keeps at least this share of the subjects.
constexpr double bulk_deviations = 2.5, least_bulk_share = 0.8;
// So many of the largest doses are left out of the scaling. The pairs' term is exact for two. With
// more, it misses three who meet on a score, which one stratum alone puts far beyond the threshold.
constexpr double most_unbalanced = 2, most_unbalanced_alone = 5;
// The sum of the columns' squared errors at which the scaling stops. The pairs' term makes up for
// them to the second order.
constexpr double tolerated_imbalance = 1e-3;

std::complex<double> whole_power(std::complex<double> base, double exponent) {
  std::complex<double> result = 1;
  for (auto left = static_cast<std::int64_t>(exponent); left > 1; left >>= 1) {
    if (left & 1) result = times(result, base);
    base = times(base, base);
  }
  return times(result, base);
}

/// Measured from the mean of their bulk, most subjects add little but noise. The doses are centred.
double bulk_mean(std::span<const double> doses, double deviation) {
  double mean = 0, before = 0;
  for (int round = 0; round < 6; ++round) {
    double count = 0, sum = 0, squares = 0;
    for (const double dose : doses) {
      const double inside = std::abs(dose - mean) <= bulk_deviations * deviation ? 1 : 0;
      count += inside;
      sum += inside * (dose - mean);
      squares += inside * square(dose - mean);
    }
    if (count < least_bulk_share * static_cast<double>(doses.size()) || count == before) break;
    before = count;
    mean += sum / count;
    deviation = std::sqrt(std::max(squares / count - square(sum / count), 0.0));
  }
  return mean;
}

}  // namespace

DoseTable::DoseTable(const MarkerLaw::Stratum& stratum, std::span<const double> doses, bool alone)
    : dose_values_(doses),
      score_values_(stratum.scores->values),
      score_powers_(stratum.scores->powers),
      cumulants_(stratum_cumulants(stratum)),
      subjects_(stratum.powers[0]),
      alone_(alone) {
  PowerSums powers = stratum.powers;
  if (score_powers_[4] / square(score_powers_[2]) > powers[4] / square(powers[2])) {
    std::swap(dose_values_, score_values_);
    std::swap(powers, score_powers_);
  }
  dose_deviation_ = std::sqrt(powers[2] / subjects_);
  dose_origin_ = bulk_mean(dose_values_, dose_deviation_);
  const ValueSummary summary = kernels().summarize_values(dose_values_);
  largest_ = std::max(summary.highest, -summary.lowest);
  bin_doses(std::min(dose_deviation_, widest_dose_bin * largest_));
  // Among k carriers, two disjoint pairs are as many as in a power of about k / 4.
  pair_power_ = std::max(std::round(square(powers[2]) / powers[4] / 4), 1.0);
}

double DoseTable::largest_step() const { return largest_ * std::pow(score_powers_[6], 1 / 6.0); }

void DoseTable::resolve(double size) {
  const double reach = size * largest_;
  const double deviation = std::sqrt(score_powers_[2] / subjects_);
  by_cumulants_ = reach * deviation < cumulant_reach;
  if (by_cumulants_) return;
  // Too few nodes would be a lattice of their own, with secondary peaks that the doses do not have.
  const double width = dose_bin_radians / (size * std::sqrt(score_powers_[4] / score_powers_[2]));
  if (width < dose_width_) bin_doses(width);
  scores_ = Nodes(score_values_, std::min(dose_bin_radians / reach, widest_score_bin * deviation));
  scale_.assign(scores_.size(), 1.0);
}

TiltedTerm DoseTable::tilt(double t) {
  t_ = t;
  if (by_cumulants_) {
    const auto& k = cumulants_;
    return {series(t).real(), t * (k[2] + t * (k[3] / 2 + t * k[4] / 6)), k[2] + t * k[3] / 2};
  }
  TiltedTerm moments;
  moments.log_mass = balance();
  const std::size_t size = scores_.size();
  covariance_.assign(size, 0.0);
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
      covariance_[b] += weight * share_[l * size + b] * (scores_.value[b] - mean);
  }
  double explained = 0;
  for (std::size_t b = 0; b < size; ++b) explained += scores_.count[b] * square(covariance_[b]);
  moments.variance = std::max(moments.variance - explained, moments.variance / 10);
  return moments;
}

/// With B the matrix of the chances that two subjects draw the same score, less 1 / n, the
/// permanent has the factor det(I - B)^(-1/2), and the pairs' term its first
/// order.
TiltedTerm DoseTable::chains() const {
  if (by_cumulants_) return {};
  const std::size_t size = scores_.size(), levels = doses_.size();
  std::vector<double> matrix(levels * levels), reach(levels), row(size);
  const auto root = [&](std::size_t l) {
    return balanced_[l] > 0 ? std::sqrt(doses_.count[l]) : 0.0;
  };
  double trace = 0;
  for (std::size_t l = 0; l < levels; ++l) {
    for (std::size_t b = 0; b < size; ++b)
      row[b] = root(l) * scores_.count[b] * share_[l * size + b];
    reach[l] = inner(row, covariance_);
    for (std::size_t m = 0; m <= l; ++m) {
      const double meeting = std::transform_reduce(row.begin(), row.end(), &share_[m * size], 0.0);
      matrix[l * levels + m] = root(m) * (root(l) / subjects_ - meeting);
    }
    trace -= matrix[l * levels + l]++;
  }
  Cholesky factor;
  factor.factor(matrix.data(), levels, levels);
  double log_determinant = 0;
  for (std::size_t l = 0; l < levels; ++l) log_determinant += std::log(factor.pivot(l));
  return {-(log_determinant + trace) / 2, 0, -factor.whiten(reach)};
}

/// Turns each score's column so that its sum is real, which is Sinkhorn's step for the phases.
/// Without it, independent subjects would not show the modes of a common marker. Writes the real
/// parts and then the imaginary ones, and returns what the function must be multiplied by.
std::complex<double> DoseTable::turn_columns(const double* cosine, const double* sine,
                                             double* turned) const {
  const std::size_t size = scores_.size(), cells = share_.size();
  double angle = 0;
  for (std::size_t b = 0; b < size; ++b) {
    std::complex<double> sum;
    for (std::size_t l = 0, at = b; at < cells; ++l, at += size)
      sum += balanced_[l] * std::complex(cosine[at], sine[at]);
    const double length = std::sqrt(std::norm(sum));
    const std::complex<double> turn = length > 1e-100 ? std::conj(sum) / length : 1.0;
    angle -= scores_.count[b] * std::arg(turn);
    for (std::size_t at = b; at < cells; at += size) {
      const std::complex<double> own = times({cosine[at], sine[at]}, turn);
      turned[at] = own.real();
      turned[cells + at] = own.imag();
    }
  }
  return std::polar(1.0, angle);
}

void DoseTable::multiply(double step, std::span<std::complex<double>> values,
                         std::span<std::complex<double>> unpaired) const {
  if (by_cumulants_) {
    for (std::size_t m = 0; m < values.size(); ++m) {
      const auto value = std::exp(series({t_, static_cast<double>(m) * step}) - series(t_));
      values[m] = times(values[m], value);
      unpaired[m] = times(unpaired[m], value);
    }
    return;
  }
  const std::size_t size = scores_.size(), cells = share_.size();
  std::vector<double> phases(6 * cells + 2 * size);
  double *cosine = phases.data(), *sine = cosine + cells, *step_cosine = sine + cells;
  double *step_sine = step_cosine + cells, *real = step_sine + cells, *imag = real + size;
  double* const turned = imag + size;
  for (std::size_t l = 0; l < doses_.size(); ++l) {
    kernels().rotate(scores_.value, scores_.count, step * doses_.value[l] / two_pi,
                     step_cosine + l * size, step_sine + l * size);
  }
  std::ranges::copy(share_, cosine);
  const std::vector<double> ones(size, 1.0);
  for (std::size_t m = 0; m < values.size(); ++m) {
    // With u_ij subject i's share of score j, the pairs' term is -1/2 sum over j and i != i' of
    // (u_ij - 1/n) (u_i'j - 1/n), times n / (n - 1).
    for (std::size_t at = 0; m > 0 && at < cells; at += size)
      kernels().rotate_on(scores_.count, step_cosine + at, step_sine + at, cosine + at, sine + at);
    std::complex<double> product = turn_columns(cosine, sine, turned), own_pairs = 0;
    std::fill_n(real, size, -1.0);
    std::fill_n(imag, size, 0.0);
    for (std::size_t l = 0; l < doses_.size(); ++l) {
      const double* c = turned + l * size;
      const double* s = c + cells;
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
    unpaired[m] = times(unpaired[m], product);
  }
}

/// Scaling spreads each subject over the scores, which is far from the truth for one who takes a
/// single score with a large chance. The few largest doses are left to the pairs' term instead.
void DoseTable::bin_doses(double width) {
  dose_width_ = width;
  doses_ = Nodes(dose_values_, width, dose_origin_);
  const double least_dose = bulk_deviations * dose_deviation_;
  const double most = alone_ ? most_unbalanced_alone : most_unbalanced;
  balanced_ = doses_.count;
  double left = 0;
  for (std::size_t low = 0, high = doses_.size() - 1; low < high;) {
    const std::size_t l = -doses_.value[low] > doses_.value[high] ? low++ : high--;
    if (std::abs(doses_.value[l]) < least_dose || left + doses_.count[l] > most) break;
    left += std::exchange(balanced_[l], 0.0);
  }
  for (double& count : balanced_) count *= subjects_ / (subjects_ - left);
}

std::complex<double> DoseTable::series(std::complex<double> s) const {
  std::complex<double> sum = 0;
  for (int order = 6; order >= 1; --order) sum = times(sum + cumulants_[order], s) / (1.0 * order);
  return sum;
}

/// Sets the shares, whose rows add up to 1 and whose columns nearly do. Returns the log of the
/// function without the pairs' term, which also makes up for columns that are a little off.
double DoseTable::balance() {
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
    for (std::size_t b = 0; b < size; ++b) column[b] = scores_.count[b] * scale_[b];
    for (std::size_t l = 0; l < levels; ++l)
      row[l] = std::transform_reduce(column.begin(), column.end(), &share_[l * size], 0.0);
    std::ranges::fill(column, 0.0);
    for (std::size_t l = 0; l < levels; ++l) {
      const double weight = balanced_[l] / row[l];
      for (std::size_t b = 0; b < size; ++b) column[b] += weight * share_[l * size + b];
    }
    double imbalance = 0;
    for (std::size_t b = 0; b < size; ++b)
      imbalance += scores_.count[b] * square(column[b] * scale_[b] - 1);
    if (imbalance < tolerated_imbalance || round == 200) break;
    for (std::size_t b = 0; b < size; ++b) scale_[b] = 1 / column[b];
  }
  for (std::size_t l = 0; l < levels; ++l) {
    log_mgf += doses_.count[l] * std::log(row[l] / subjects_);
    for (std::size_t b = 0; b < size; ++b) share_[l * size + b] *= scale_[b] / row[l];
  }
  for (std::size_t b = 0; b < size; ++b) log_mgf -= scores_.count[b] * std::log(scale_[b]);
  return log_mgf;
}

}  // namespace saddlerank::detail::tail
