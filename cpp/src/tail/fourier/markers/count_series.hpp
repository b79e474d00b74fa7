#pragma once

#include <complex>
#include <map>
#include <optional>

#include "tail/fourier/markers/secondary_peaks.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// A scan chooses this series for a marker of codes whose law is too skewed or multimodal for the
// Cornish-Fisher expansion.

/// The tails of a marker of codes 0, 1 and 2 with few carriers, as a Fourier series of the exact
/// permutation characteristic function. That function is the coefficient of x^j y^k in the product
/// over subjects of 1 + x exp(i w a) + y exp(2 i w a), which Newton's identities give from the sums
/// of exp(i r w a).
///
/// It remembers the factors of whole strata, which changes no answer. Not for several threads.
class CountSeries {
 public:
  struct Request {
    const MarkerLaw& law;
    const LawShape& shape;
    const SecondaryPeaks::Peaks& peaks;
    double largest_score;  ///< In size.
    double tie;            ///< A lower bound on the probability of the observed value.
  };

  /// The series of this many terms. Empty if it would cost about as much as a single test.
  std::optional<TailEstimate> tail(const Request& request, std::size_t terms);
  /// The terms that take in the secondary peaks, up to this relative error.
  static std::size_t first_terms(const Request& request, double error);

 private:
  using Spectrum = std::vector<std::complex<double>>;
  /// The stratum, its counts, the period's rung and the number of terms.
  using Key = std::array<int, 5>;

  const Spectrum& factor(const MarkerLaw::Stratum& stratum, int rung, std::size_t terms);

  std::map<Key, Spectrum> known_;
  std::size_t known_terms_ = 0;
  Spectrum own_, product_;
};

}  // namespace saddlerank::detail::tail
