#include "law/covariates/poisson_law.hpp"

#include <array>

#include "numeric/parallel.hpp"
#include "numeric/roots.hpp"

namespace saddlerank::detail {
namespace {

/// log(u / w) / w is 0 / 0 at the mean. Within this many standard deviations it keeps its value
/// at that distance.
constexpr double near_poisson_mean = 0.01;
/// r* - w is about a sixth of the skewness. Beyond this the law is one lump with rare jumps, for
/// which r* runs wild.
constexpr double largest_root_correction = 0.6;
/// A tilt of 2^60 standard deviations has reached the end of the support.
constexpr int most_tilt_doublings = 60;
/// Beyond this exponent a term would overflow, and no root lies so far out.
constexpr double largest_jump_exponent = 600;

}  // namespace

double PoissonLaw::variance() const {
  double sum = 0;
  for (std::size_t i = 0; i < jump.size(); ++i) sum += rate[i] * square(jump[i]);
  return sum;
}

TiltedTerm PoissonLaw::at(double t) const {
  TiltedTerm sum;
  for (std::size_t i = 0; i < jump.size(); ++i) {
    const double exponent = std::min(t * jump[i], largest_jump_exponent);
    const double growth = std::expm1(exponent);
    sum.log_mass += rate[i] * (growth - exponent);
    sum.mean += rate[i] * jump[i] * growth;
    sum.variance += rate[i] * square(jump[i]) * (1 + growth);
  }
  return sum;
}

PoissonLaw PoissonLaw::pooled(double scale) const {
  std::array<double, 2> second{}, third{};
  for (std::size_t i = 0; i < jump.size(); ++i) {
    const double variance = rate[i] * square(jump[i]);
    second[jump[i] > 0] += variance;
    third[jump[i] > 0] += variance * jump[i];
  }
  PoissonLaw two;
  for (const std::size_t side : {0, 1}) {
    if (!(std::abs(third[side]) > 1e-100)) continue;
    const double size = third[side] / second[side];
    two.jump.push_back(scale * size);
    two.rate.push_back(second[side] / square(size));
  }
  return two;
}

Tails PoissonLaw::tails(double threshold) const {
  const double deviation = std::sqrt(variance()), side = threshold < 0 ? -1 : 1;
  if (!(deviation > 0)) return Tails::of_one_tail(-log_two, false, poisson_saddlepoint_name);
  const double reach = std::max(std::abs(threshold), near_poisson_mean * deviation);
  const auto short_by = [&](double size) {
    checkpoint();
    return reach - side * at(side * size).mean;
  };
  double low = 0, size = std::min(reach / deviation, 1.0) / deviation;
  int doublings = 0;
  for (; doublings < most_tilt_doublings && short_by(size) > 0; ++doublings)
    low = std::exchange(size, 2 * size);
  if (doublings < most_tilt_doublings) size = find_root(short_by, low, size, 1e-9 * size);

  const TiltedTerm tilted = at(side * size);
  // At the end of the support only the rates are left of the exponent.
  double depth = size * reach - tilted.log_mass;
  if (doublings == most_tilt_doublings) {
    depth = 0;
    for (std::size_t i = 0; i < jump.size(); ++i) depth += jump[i] != 0 ? rate[i] : 0.0;
  }
  const double w = std::sqrt(std::max(2 * depth, epsilon));
  const double u =
      std::max(size * std::sqrt(tilted.variance), least_tilted_spread * std::min(w, 1.0));
  const double correction =
      std::clamp(std::log(u / w) / w, -largest_root_correction, largest_root_correction);
  const double score = w + correction - (reach - std::abs(threshold)) / deviation;
  return Tails::of_one_tail(log_normal_cdf(-score), side > 0, poisson_saddlepoint_name);
}

}  // namespace saddlerank::detail
