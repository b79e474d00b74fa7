#include "law/covariates/poisson_law.hpp"

namespace saddlerank::detail::law {
namespace {

/// Beyond this exponent a term would overflow, and no root lies so far out.
constexpr double largest_jump_exponent = 600;

}  // namespace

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

}  // namespace saddlerank::detail::law
