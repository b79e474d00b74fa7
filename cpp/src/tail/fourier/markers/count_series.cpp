#include "tail/fourier/markers/count_series.hpp"

#include "numeric/kernels.hpp"
#include "numeric/portable.hpp"
#include "tail/fourier/markers/nodes.hpp"
#include "tail/fourier/markers/series.hpp"
#include "tail/lattice.hpp"

namespace saddlerank::detail::tail {
namespace {

// The period is this many deviations and twice the largest step of one carrier. For Poisson,
// gamma and normal laws, less than `aliased_mass` lies that far from a threshold in reach.
constexpr double period_deviations = 9;
constexpr double aliased_mass = 2e-7;
// Of the noise that unresolved atoms make. With it the errors of
// benchmarks/validation/validate_scan.py hold.
constexpr double grain_deviations = 3.5;
// Small strata have many scores in common, so their atoms are heavier than the known tie.
constexpr double strata_coincidences = 6;
// Radians that the highest frequency turns across a bin of scores. Two nodes then err by 1% there,
// where the series has faded out, and by a sixteenth of that at half the frequency.
constexpr double bin_radians = 2.5;
// Terms of Newton's identities below this are left out, which changes the function by about that
// share.
constexpr double negligible_term = 1e-5;
// Complex products. One marker's own factor may cost a fraction of a single test, and one that
// other markers will share several of them.
constexpr double most_own_work = 6e5, most_shared_work = 3e6;
// 16 MB for each thread.
constexpr std::size_t most_known_terms = 1 << 20;

/// A stratum's two rarer codes: how many have each, and its distance from the commonest.
struct RareCodes {
  int count[2]{}, dose[2]{};
  double subjects;

  explicit RareCodes(const MarkerLaw::Stratum& stratum) : subjects(stratum.powers[0]) {
    std::array<int, 3> codes{0, 1, 2};
    const auto order = [&](int a, int b) {
      if (stratum.counts[codes[a]] < stratum.counts[codes[b]]) std::swap(codes[a], codes[b]);
    };
    order(0, 1), order(1, 2), order(0, 1);
    for (int j = 0; j < 2; ++j) {
      count[j] = stratum.counts[codes[j + 1]];
      dose[j] = count[j] > 0 ? codes[j + 1] - codes[0] : 0;
    }
  }

  int largest_dose() const { return std::max(std::abs(dose[0]), std::abs(dose[1])); }
  /// The most carriers that a term of the identities has to join: those with more fall off as
  /// powers of the carriers' odds.
  int order() const {
    const double carriers = count[0] + count[1], odds = carriers / (subjects - carriers);
    int order = 1;
    for (double size = carriers; order < carriers && size > negligible_term; ++order)
      size *= odds * (carriers - order) / carriers;
    return order;
  }

  /// The highest multiple of the frequency among those terms.
  int harmonics() const {
    const int joined = order(), second = std::min(joined, count[1]);
    const int first = std::abs(dose[0]);
    return std::max(joined * first, (joined - second) * first + second * std::abs(dose[1]));
  }
};

int period_rung(const CountSeries::Request& request) {
  int dose = 0;
  double range = 0;
  for (const MarkerLaw::Stratum& stratum : request.law.strata) {
    const RareCodes rare(stratum);
    dose = std::max(dose, rare.largest_dose());
    range += rare.count[0] * std::abs(rare.dose[0]) + rare.count[1] * std::abs(rare.dose[1]);
  }
  const double period =
      std::min(period_deviations * request.shape.deviation + 2 * dose * request.largest_score,
               2.2 * range * request.largest_score);
  return static_cast<int>(std::ceil(2 * std::log2(period)));
}

double period_of(int rung) { return std::exp2(rung / 2.0); }

/// The scores' characteristic function at the harmonics 1, 2, ... of some frequencies.
struct Harmonics {
  std::vector<double> real, imag;  ///< Harmonic by harmonic, `stride` apart.
  std::size_t stride;

  Harmonics(const MarkerLaw::Stratum& stratum, const RareCodes& rare, double period,
            std::size_t terms)
      : stride(terms + 1) {
    const double top = two_pi * static_cast<double>(terms) / period * rare.largest_dose();
    const Nodes nodes(stratum.scores->values, bin_radians / top);
    const std::size_t size = nodes.size(), harmonics = rare.harmonics();
    const std::vector<double> ones(size, 1.0);
    PhaseScan scan(nodes.value, nodes.count);
    real.assign((harmonics + 1) * stride, 1.0);
    imag.assign(real.size(), 0.0);

    std::array<std::complex<double>, most_power_sums> sums;
    for (std::size_t m = 1; m <= terms; ++m) {
      scan.advance(1 / period);
      sums[0] = scan.sum();
      if (harmonics > 1)
        kernels().power_sums(ones, nodes.count, scan.cosines(), scan.sines(),
                             {sums.data(), harmonics});
      for (std::size_t j = 0; j < harmonics; ++j) {
        real[(j + 1) * stride + m] = sums[j].real() / rare.subjects;
        imag[(j + 1) * stride + m] = sums[j].imag() / rare.subjects;
      }
    }
  }

  /// to += weight * (the function at this harmonic) * from, as real parts and then imaginary ones.
  void add_product(int harmonic, double weight, const double* SADDLERANK_RESTRICT from,
                   double* SADDLERANK_RESTRICT to) const {
    const double *re = &real[std::abs(harmonic) * stride], *im = &imag[std::abs(harmonic) * stride];
    const double turned = harmonic < 0 ? -weight : weight;
    const std::size_t size = stride;
    for (std::size_t m = 0; m < size; ++m) {
      const double x = weight * re[m], y = turned * im[m];
      to[m] += x * from[m] - y * from[size + m];
      to[size + m] += x * from[size + m] + y * from[m];
    }
  }
};

/// With e(j, k) the coefficient of x^j y^k times j! k! / n^(j + k), and f the scores' function,
/// e(j, k) is the sum over r >= 1 and s >= 0 of (-1 / n)^(r + s - 1) C(r + s - 1, s)
/// (j - 1)! / (j - r)! k! / (k - s)! f(r dose_0 + s dose_1) e(j - r, k - s).
void fill_factor(const MarkerLaw::Stratum& stratum, double period,
                 std::vector<std::complex<double>>& factor) {
  const RareCodes rare(stratum);
  const Harmonics harmonics(stratum, rare, period, factor.size());
  const std::size_t size = harmonics.stride;
  const int order = rare.order(), rows = order + 1, columns = rare.count[1] + 1;
  std::vector<double> table(2 * size * rows * columns);
  const auto e = [&](int j, int k) { return &table[2 * size * (j % rows * columns + k)]; };
  std::fill_n(e(0, 0), size, 1.0);
  for (int k = 1; k < columns; ++k) {
    double weight = 1;
    for (int s = 1; s <= std::min(k, order); weight *= (s - k) / rare.subjects, ++s)
      harmonics.add_product(s * rare.dose[1], weight, e(0, k - s), e(0, k));
  }
  for (int j = 1; j <= rare.count[0]; ++j) {
    for (int k = 0; k < columns; ++k) {
      std::fill_n(e(j, k), 2 * size, 0.0);
      double lead = 1;
      for (int r = 1; r <= std::min(j, order); lead *= (r - j) / rare.subjects, ++r) {
        double weight = lead;
        for (int s = 0; s <= std::min(k, order - r); ++s) {
          harmonics.add_product(r * rare.dose[0] + s * rare.dose[1], weight, e(j - r, k - s),
                                e(j, k));
          weight *= (s - k) * (r + s) / ((s + 1) * rare.subjects);
        }
      }
    }
  }
  const double* last = e(rare.count[0], rare.count[1]);

  for (std::size_t m = 1; m < size; ++m)
    factor[m - 1] = {last[m] / last[0], last[size + m] / last[0]};
}

bool affordable(const CountSeries::Request& request, double period, std::size_t terms) {
  const double turns =
      two_pi * static_cast<double>(terms) / period * request.largest_score / bin_radians;
  double work = 0;
  for (const MarkerLaw::Stratum& stratum : request.law.strata) {
    const RareCodes rare(stratum);
    const double harmonics = rare.harmonics(), carriers = rare.count[0] + rare.count[1];
    // Beyond this the scaled coefficients could underflow.
    if (harmonics > most_power_sums || square(carriers) > 400 * rare.subjects) return false;
    const double order = rare.order(), second = rare.count[1];
    const double identities =
        rare.count[0] * (second + 1) * order * (1 + std::min(order, second) / 2);
    const double nodes = std::min(rare.subjects, 2 * turns * rare.largest_dose());
    const bool shared = stratum.scores->whole && second <= 2;
    work += (identities + nodes * harmonics / 3) / (shared ? most_shared_work : most_own_work);
  }
  return work * static_cast<double>(terms) <= 1;
}

}  // namespace

const CountSeries::Spectrum& CountSeries::factor(const MarkerLaw::Stratum& stratum, int rung,
                                                 std::size_t terms) {
  Spectrum* spectrum = &own_;
  if (stratum.scores->whole) {
    const Key key{static_cast<int>(stratum.index), stratum.counts[1], stratum.counts[2], rung,
                  static_cast<int>(terms)};
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    known_terms_ += terms;
    if (known_terms_ > most_known_terms) {
      known_.clear();
      known_terms_ = terms;
    }
    spectrum = &known_[key];
  }
  spectrum->resize(terms);
  fill_factor(stratum, period_of(rung), *spectrum);
  return *spectrum;
}

std::size_t CountSeries::first_terms(const Request& request, double error) {
  const double unit = two_pi / period_of(period_rung(request));
  const double hazard = normal_hazard(request.law.observed / request.shape.deviation);
  // The first half, which is not faded, holds the main peak of a normal law.
  std::size_t terms = 32;
  while (terms <= most_terms &&
         request.peaks.error(hazard, 0.8 * unit * static_cast<double>(terms)) > error / 2) {
    terms *= 2;
  }
  return terms;
}

// While |S - x| is less than the period P, the mid-p above x is
// 1/2 - x / P + the sum over m of Im(E exp(2 pi i m (S - x) / P)) / (pi m).
std::optional<TailEstimate> CountSeries::tail(const Request& request, std::size_t terms) {
  const int rung = period_rung(request);
  const double period = period_of(rung), x = request.law.observed;
  if (terms > most_terms || std::abs(x) > 0.6 * period || !affordable(request, period, terms))
    return std::nullopt;
  product_.resize(terms);
  // Doubling gives the powers without a long chain of products.
  product_[0] = std::polar(1.0, -two_pi * x / period);
  for (std::size_t done = 1; done < terms; done *= 2) {
    for (std::size_t m = 0; m < done; ++m)
      product_[done + m] = times(product_[m], product_[done - 1]);
  }
  for (const MarkerLaw::Stratum& stratum : request.law.strata) {
    if (!(stratum.scores->powers[2] > 0)) continue;
    const Spectrum& own = factor(stratum, rung, terms);
    for (std::size_t m = 0; m < terms; ++m) product_[m] = times(product_[m], own[m]);
  }
  // A known tie adds nothing to the sum, and taking it out keeps it from passing for an error.
  for (std::complex<double>& value : product_) value -= request.tie;
  const FadedSum peak = faded_sum(product_);
  const double density = std::max(1 - request.tie + 2 * peak.value + peak.error / 2, 0.0) / period;
  for (int m = 0; m < static_cast<int>(terms); ++m) {
    const double weight = std::numbers::inv_pi / (m + 1);
    product_[m] = {weight * product_[m].imag(), -weight * product_[m].real()};
  }
  const FadedSum sum = faded_sum(product_);
  const double above = 0.5 - x / period + sum.value;
  const double tail = std::max(std::min(above, 1 - above), 1e-300);
  const double deviation = request.shape.deviation, hazard = density * deviation / tail;
  const double top = 0.8 * two_pi * static_cast<double>(terms) / period;
  // Atoms as heavy as the tie, scattered at this density, leave so much noise beyond the top
  // frequency. The last octave is only one draw of it, and may be small by chance.
  const double atom = request.tie * (request.law.strata.size() > 1 ? strata_coincidences : 1);
  const double grain = grain_deviations * std::sqrt(atom * density * std::numbers::inv_pi / top);
  // Between two modes that are not resolved, the density may be anything.
  const double unseen = request.peaks.error(std::max(hazard, normal_hazard(x / deviation)), top);
  return TailEstimate{std::log(tail), above < 0.5,
                      (std::max(sum.error, grain) + aliased_mass) / tail + unseen, hazard};
}

}  // namespace saddlerank::detail::tail
