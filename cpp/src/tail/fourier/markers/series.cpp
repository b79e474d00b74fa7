#include "tail/fourier/markers/series.hpp"

#include <array>

#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

// An atom beside the threshold shows in the last octave at 0.11 of its mass, and costs the tail up
// to a half of it.
constexpr double unseen_factor = 4.5;

}  // namespace

FadedSum faded_sum(std::span<const std::complex<double>> terms) {
  static const auto fade = [] {
    std::array<double, most_terms / 2 + 1> table{};
    for (std::size_t j = 0; j < table.size(); ++j)
      table[j] = (1 + std::cos(two_pi * static_cast<double>(j) / most_terms)) / 2;
    return table;
  }();
  const std::size_t half = terms.size() / 2, stride = most_terms / terms.size();
  double value = 0;
  std::complex<double> octave;
  for (std::size_t m = 0; m < half; ++m) {
    const double weight = fade[(m + 1) * stride];
    value += terms[m].real() + weight * terms[half + m].real();
    octave += 4 * weight * (1 - weight) * terms[half + m];
  }
  return {value, unseen_factor * std::sqrt(std::norm(octave))};
}

}  // namespace saddlerank::detail::tail
