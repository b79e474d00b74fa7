#include "numeric/kernels.hpp"

#include <atomic>
#include <cstdlib>
#include <string>

#include "numeric/check.hpp"
#include "numeric/kernels/allocation_kernels.hpp"
#include "numeric/kernels/permutation_kernels.hpp"
#include "numeric/kernels/regression_kernels.hpp"
#include "numeric/kernels/scan_kernels.hpp"
#include "numeric/lanes.hpp"
#include "numeric/small_codes.hpp"
#include "saddlerank/runtime.hpp"

namespace saddlerank {
namespace detail::numeric {
namespace {

using Values = Kernels::Values;

template <std::size_t N>
SADDLERANK_INLINE LogisticSums logistic_sums(Values score, Values count, double centre,
                                             double intercept, double slope) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  Real softplus{}, sum_p{}, sum_px{}, sum_v{}, sum_vx{}, sum_vxx{};
  for (std::size_t i = 0; i < score.size(); i += N) {
    const Real x = L::load(&score[i], score.size() - i) - centre;
    const Real m = L::load(&count[i], score.size() - i);
    const Real eta = intercept + slope * x;
    const auto negative = L::sign_mask(eta);
    // With e = exp(-|eta|), p and 1 - p are 1 / (1 + e) and e / (1 + e): no cancellation.
    const Real e = L::exp(L::minus_abs(eta));
    const Real inverse = 1.0 / ((1.0 + e) * (2.0 + e));
    const Real larger = (2.0 + e) * inverse;
    const Real smaller = e * larger;
    const Real p = m * L::select(negative, smaller, larger);
    const Real v = m * smaller * larger;
    softplus += m * (L::select(negative, Real{}, eta) + L::twice_atanh(e * (1.0 + e) * inverse));
    sum_p += p;
    sum_px += p * x;
    sum_v += v;
    sum_vx += v * x;
    sum_vxx += v * x * x;
  }
  return {L::sum(softplus), L::sum(sum_p),  L::sum(sum_px),
          L::sum(sum_v),    L::sum(sum_vx), L::sum(sum_vxx)};
}

template <std::size_t N>
SADDLERANK_INLINE LogisticSums mixture_sums(Values count,
                                            const std::array<LabelOutcomes, 2>& labels,
                                            double intercept, double slope) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  const double odds[2] = {1.0, std::exp(intercept)};
  Real logs{}, sum_p{}, sum_px{}, sum_v{}, sum_vx{}, sum_vxx{};
  for (std::size_t i = 0; i < count.size(); i += N) {
    Real mass[2], first[2], second{};
    SADDLERANK_UNROLL(2)
    for (std::size_t l = 0; l < 2; ++l) {
      const auto shared = [&](std::size_t lane) {
        return labels[l].running_sums[labels[l].shared[i + lane]].data();
      };
      const Real x = L::load(labels[l].value + i, N);
      const Real own = L::load(labels[l].probability + i, N) * L::exp(slope * x);
      mass[l] = odds[l] * (own + L::gather(shared, 0));
      first[l] = odds[l] * (own * x + L::gather(shared, 1));
      second += odds[l] * (own * x * x + L::gather(shared, 2));
    }
    const Real m = L::load(&count[i], N);
    const Real inverse = 1.0 / (mass[0] + mass[1]);
    const Real p = mass[1] * inverse;
    const Real mean = (first[0] + first[1]) * inverse;
    logs += m * L::log(mass[0] + mass[1]);
    sum_p += m * p;
    sum_px += m * mean;
    sum_v += m * p * mass[0] * inverse;
    sum_vx += m * (first[1] * inverse - p * mean);
    sum_vxx += m * (second * inverse - mean * mean);
  }
  return {L::sum(logs),  L::sum(sum_p),  L::sum(sum_px),
          L::sum(sum_v), L::sum(sum_vx), L::sum(sum_vxx)};
}

template <std::size_t N>
SADDLERANK_INLINE void exponentiate(std::span<double> values) {
  using L = Lanes<N>;
  for (std::size_t i = 0; i < values.size(); i += N) {
    L::store(L::exp(L::load(&values[i], values.size() - i)), &values[i], values.size() - i);
  }
}

template <std::size_t N>
SADDLERANK_INLINE std::complex<double> rotate(Values x, Values weight, double frequency,
                                              double* cosine, double* sine) {
  using L = Lanes<N>;
  typename L::Real real{}, imag{}, c, s;
  for (std::size_t i = 0; i < x.size(); i += N) {
    const std::size_t left = x.size() - i;
    L::rotation(frequency * L::load(&x[i], left), c, s);
    L::store(c, cosine + i, left);
    L::store(s, sine + i, left);
    const auto w = L::load(&weight[i], left);
    real += w * c;
    imag += w * s;
  }
  return {L::sum(real), L::sum(imag)};
}

template <class Real>
struct Complex {
  Real real, imag;

  SADDLERANK_INLINE void multiply(const Complex& other) {
    *this = {real * other.real - imag * other.imag, real * other.imag + imag * other.real};
  }
};

template <std::size_t N>
SADDLERANK_INLINE std::complex<double> rotate_on(Values weight, const double* step_cosine,
                                                 const double* step_sine, double* cosine,
                                                 double* sine) {
  using L = Lanes<N>;
  typename L::Real real{}, imag{};
  for (std::size_t i = 0; i < weight.size(); i += N) {
    const std::size_t left = weight.size() - i;
    Complex<typename L::Real> phase{L::load(cosine + i, left), L::load(sine + i, left)};
    phase.multiply({L::load(step_cosine + i, left), L::load(step_sine + i, left)});
    L::store(phase.real, cosine + i, left);
    L::store(phase.imag, sine + i, left);
    const auto w = L::load(&weight[i], left);
    real += w * phase.real;
    imag += w * phase.imag;
  }
  return {L::sum(real), L::sum(imag)};
}

template <class Real>
SADDLERANK_INLINE void multiply_by_power(Complex<Real>& product, Complex<Real> factor,
                                         double count) {
  if (count != 1) {
    for (auto power = static_cast<std::int64_t>(count); power > 1; power >>= 1) {
      if (power & 1) product.multiply(factor);
      factor.multiply(factor);
    }
  }
  product.multiply(factor);
}

template <std::size_t N>
SADDLERANK_INLINE ComplexBatch bernoulli_product(Values p, Values count, const double* cosine,
                                                 const double* sine, const ComplexBatch& z) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  ComplexBatch result{};
  for (std::size_t lane = 0; lane < ComplexBatch::size; lane += N) {
    const Real real = L::load(&z.real[lane], N);
    const Real imag = L::load(&z.imag[lane], N);
    // Two running products hide the latency of the multiplication.
    Complex<Real> product{Real{} + 1.0, Real{}};
    Complex<Real> other = product;
    for (std::size_t i = 0; i < p.size(); ++i) {
      const double c = p[i] * cosine[i];
      const double s = p[i] * sine[i];
      multiply_by_power(product, {(1 - p[i]) + c * real - s * imag, c * imag + s * real}, count[i]);
      const Complex<Real> updated = product;
      product = other;
      other = updated;
    }
    product.multiply(other);
    L::store(product.real, &result.real[lane], N);
    L::store(product.imag, &result.imag[lane], N);
  }
  return result;
}

template <std::size_t N>
SADDLERANK_INLINE ComplexBatch multinomial_product(Values count, const double* u_real,
                                                   const double* u_imag,
                                                   std::span<const ComplexBatch> z) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  ComplexBatch result{};
  for (std::size_t lane = 0; lane < ComplexBatch::size; lane += N) {
    Complex<Real> product{Real{} + 1.0, Real{}};
    for (std::size_t i = 0; i < count.size(); ++i) {
      Complex<Real> factor{Real{}, Real{}};
      for (std::size_t l = 0, k = i; l < z.size(); ++l, k += count.size()) {
        const Real real = L::load(&z[l].real[lane], N);
        const Real imag = L::load(&z[l].imag[lane], N);
        factor.real += u_real[k] * real - u_imag[k] * imag;
        factor.imag += u_real[k] * imag + u_imag[k] * real;
      }
      multiply_by_power(product, factor, count[i]);
    }
    L::store(product.real, &result.real[lane], N);
    L::store(product.imag, &result.imag[lane], N);
  }
  return result;
}

template <std::size_t N>
SADDLERANK_INLINE void power_sums(Values size, Values count, const double* cosine,
                                  const double* sine, std::span<std::complex<double>> sums) {
  using L = Lanes<N>;
  using Real = typename L::Real;
  Complex<Real> totals[most_power_sums];
  for (std::size_t j = 0; j < sums.size(); ++j) totals[j] = {Real{}, Real{}};
  for (std::size_t i = 0; i < size.size(); i += N) {
    const std::size_t left = size.size() - i;
    const Real length = L::load(&size[i], left);
    const Complex<Real> base{length * L::load(cosine + i, left), length * L::load(sine + i, left)};
    Complex<Real> power{L::load(&count[i], left), Real{}};
    for (std::size_t j = 0; j < sums.size(); ++j) {
      power.multiply(base);
      totals[j].real += power.real;
      totals[j].imag += power.imag;
    }
  }
  for (std::size_t j = 0; j < sums.size(); ++j)
    sums[j] = {L::sum(totals[j].real), L::sum(totals[j].imag)};
}

template <class T>
SADDLERANK_INLINE std::uint8_t code_neighbours(const T* values, std::span<std::uint8_t> codes) {
  return small_codes(values, 1, codes);
}

// Each entry point has the kernel inlined into it, and so compiled for the entry point's target.
// NOLINTBEGIN(bugprone-macro-parentheses): an attribute cannot be parenthesised.
#define SADDLERANK_KERNELS(set, lanes, target)                                                   \
  template <auto Kernel, class Result, class... Arguments>                                       \
  target Result set##_entry(Arguments... arguments) {                                            \
    return Kernel(arguments...);                                                                 \
  }                                                                                              \
  constexpr Kernels set {                                                                        \
    #set, set##_entry<logistic_sums<lanes>>, set##_entry<mixture_sums<lanes>>,                   \
        set##_entry<exponentiate<lanes>>, set##_entry<rotate<lanes>>,                            \
        set##_entry<rotate_on<lanes>>, set##_entry<bernoulli_product<lanes>>,                    \
        set##_entry<multinomial_product<lanes>>, set##_entry<power_sums<lanes>>,                 \
        set##_entry<logistic_cumulants<lanes>>, set##_entry<recur_over_labels<lanes>>,           \
        set##_entry<combine_columns<lanes>>, set##_entry<add_projections<lanes>>,                \
        set##_entry<add_gram<lanes>>, set##_entry<tilt_doses<lanes>>,                            \
        set##_entry<centre_values<lanes>>, set##_entry<marker_moments<lanes>>,                   \
        set##_entry<allocate_stratum<lanes>>, set##_entry<code_neighbours<double>>,              \
        set##_entry<code_neighbours<float>>, set##_entry<code_neighbours<std::uint8_t>>,         \
        set##_entry<code_above>, set##_entry<count_up_to>, set##_entry<summarize_values<lanes>>, \
        set##_entry<centred_powers<lanes>>, set##_entry<risk_set_terms<lanes>>                   \
  }
// NOLINTEND(bugprone-macro-parentheses)

SADDLERANK_KERNELS(scalar, 1, );
#if defined(SADDLERANK_X86_KERNELS)
SADDLERANK_KERNELS(baseline, 2, );
SADDLERANK_KERNELS(avx2, 4, SADDLERANK_AVX2);
SADDLERANK_KERNELS(avx512, 8, SADDLERANK_AVX512);
#elif defined(SADDLERANK_NEON_KERNELS)
SADDLERANK_KERNELS(neon, 2, );
#endif

std::vector<Kernels> detect_kernels() {
  std::vector<Kernels> found;
#if defined(SADDLERANK_X86_KERNELS)
  if (has_avx512()) found.push_back(avx512);
  if (has_avx2()) found.push_back(avx2);
  found.push_back(baseline);
#elif defined(SADDLERANK_NEON_KERNELS)
  found.push_back(neon);
#endif
  found.push_back(scalar);
  return found;
}

const Kernels* find_kernels(std::string_view name) {
  std::string names;
  for (const Kernels& candidate : available_kernels()) {
    if (candidate.name == name) return &candidate;
    names += (names.empty() ? "" : ", ") + std::string(candidate.name);
  }
  reject("SADDLERANK_KERNEL", name, "must be one that this processor has: " + names);
}

std::atomic<const Kernels*>& active_kernels() {
  static std::atomic<const Kernels*> active = [] {
    const char* name = std::getenv("SADDLERANK_KERNEL");  // NOLINT(concurrency-mt-unsafe): once.
    return name != nullptr && *name != '\0' ? find_kernels(name) : &available_kernels().front();
  }();
  return active;
}

}  // namespace

const std::vector<Kernels>& available_kernels() {
  static const std::vector<Kernels> available = detect_kernels();
  return available;
}

const Kernels& kernels() { return *active_kernels().load(); }

void force_kernels(std::string_view name) { active_kernels() = find_kernels(name); }

}  // namespace detail::numeric

using namespace detail::numeric;

std::string_view kernel() { return kernels().name; }

std::string_view version() noexcept { return SADDLERANK_VERSION; }

}  // namespace saddlerank
