#include "tail/sampling/groups/normal_totals.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

// Below the first, real allocations cost little more. The others keep every total near to normal.
constexpr std::size_t fewest_subjects = 1500;
constexpr double fewest_terms = 8, fewest_tilted_terms = 3;
// Of the errors that grow with the groups: each stratum's lost degree of freedom, and the
// saddlepoint's second-order term.
constexpr double largest_error = 0.01;

/// The square of a score, as the variance weighs it. A total's variance over this counts its terms.
double term_variance(const GroupLaw& law) {
  double squares = 0, fourths = 0;
  for (const GroupLaw::Stratum& stratum : law.strata) {
    squares += stratum.power_sum(2);
    fourths += stratum.power_sum(4);
  }
  return fourths / squares;
}

}  // namespace

NormalTotals::NormalTotals(const GroupLaw& law)
    : law_(law),
      moments_(law),
      normal_(law.df() + 1),

      term_variance_(term_variance(law)) {}

bool NormalTotals::suits(const GroupLaw& law) {
  const auto n = static_cast<double>(law.subjects), df = static_cast<double>(law.df());
  if (law.subjects < fewest_subjects ||
      df * static_cast<double>(law.strata.size()) > largest_error * 2 * n ||
      df * df * law.observed > largest_error * n * n) {
    return false;
  }
  const double least = fewest_terms * term_variance(law);
  return std::ranges::all_of(law.spread, [&](double x) { return x == 0 || x * x >= least; });
}

double NormalTotals::cost(std::size_t draws) const {
  return moments_.cost() + static_cast<double>(draws * law_.df() * (40 + law_.df())) / 2;
}

double NormalTotals::set_tilt(std::span<const double> tilt) {
  smooth_ = moments_.evaluate(tilt);
  factor_.factor(moments_.covariance.data(), law_.df(), law_.df());
  if (!smooth_) return -infinity;
  for (std::size_t g = 0; g < law_.groups(); ++g) {
    const double variance = moments_.total_covariance[g * (law_.groups() + 1)];
    if (law_.spread[g] > 0 && variance < fewest_tilted_terms * term_variance_) smooth_ = false;
  }
  return moments_.log_mgf;
}

std::span<const double> NormalTotals::draw(Random& random) {
  const std::size_t df = law_.df();
  for (std::size_t j = 0; j < df;) {  // Marsaglia's polar method.
    const double x = 2 * random.uniform() - 1, y = 2 * random.uniform() - 1, length = x * x + y * y;
    if (length >= 1) continue;
    const double factor = std::sqrt(-2 * std::log(length) / length);
    normal_[j++] = x * factor;
    normal_[j++] = y * factor;
  }
  const std::span<double> whitened(normal_.data(), df);
  factor_.colour(whitened);
  for (std::size_t i = 0; i < df; ++i) whitened[i] += moments_.mean[i];
  return whitened;
}

}  // namespace saddlerank::detail::tail
