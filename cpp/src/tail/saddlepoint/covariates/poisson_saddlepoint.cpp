#include "tail/saddlepoint/covariates/poisson_saddlepoint.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/parallel.hpp"
#include "numeric/roots.hpp"

namespace saddlerank::detail::tail {
namespace {

/// log(u / w) / w is 0 / 0 at the mean. Within this many standard deviations it keeps its value
/// at that distance.
constexpr double near_poisson_mean = 0.01;
/// r* - w is about a sixth of the skewness. Beyond this the law is one lump with rare jumps, for
/// which r* runs wild.
constexpr double largest_root_correction = 0.6;
/// A tilt of 2^60 standard deviations has reached the end of the support.
constexpr int most_tilt_doublings = 60;

}  // namespace

Tails poisson_tails(const PoissonLaw& law, double threshold) {
  const double deviation = std::sqrt(law.variance()), side = threshold < 0 ? -1 : 1;
  if (!(deviation > 0)) return Tails::of_one_tail(-log_two, false, Route::poisson_saddlepoint);
  const double reach = std::max(std::abs(threshold), near_poisson_mean * deviation);
  const auto short_by = [&](double size) {
    checkpoint();
    return reach - side * law.at(side * size).mean;
  };
  double low = 0, size = std::min(reach / deviation, 1.0) / deviation;
  int doublings = 0;
  for (; doublings < most_tilt_doublings && short_by(size) > 0; ++doublings)
    low = std::exchange(size, 2 * size);
  if (doublings < most_tilt_doublings) size = find_root(short_by, low, size, 1e-9 * size);

  const TiltedTerm tilted = law.at(side * size);
  // At the end of the support only the rates are left of the exponent.
  double depth = size * reach - tilted.log_mass;
  if (doublings == most_tilt_doublings) {
    depth = 0;
    for (std::size_t i = 0; i < law.jump.size(); ++i) depth += law.jump[i] != 0 ? law.rate[i] : 0.0;
  }
  const double w = std::sqrt(std::max(2 * depth, epsilon));
  const double u =
      std::max(size * std::sqrt(tilted.variance), least_tilted_spread * std::min(w, 1.0));
  const double correction =
      std::clamp(std::log(u / w) / w, -largest_root_correction, largest_root_correction);
  const double score = w + correction - (reach - std::abs(threshold)) / deviation;
  return Tails::of_one_tail(log_normal_cdf(-score), side > 0, Route::poisson_saddlepoint);
}

}  // namespace saddlerank::detail::tail
