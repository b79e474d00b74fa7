#include "tail/moments/cornish_fisher.hpp"

namespace saddlerank::detail::tail {
namespace {

// The next two are from benchmarks/validation/validate_scan.py, as the least that keep its errors
// in bounds. With fewer carriers the ends of the scores' range show in the law, which no cumulant
// foresees.
constexpr double fewest_expanded_carriers = 4.5;
// The error of the expansion, as a share of the size of its terms of the last order.
constexpr double last_term_share = 0.5;

}  // namespace

// Abramowitz and Stegun 26.2.51, collected by Hermite polynomial.
TailEstimate cornish_fisher_tail(const LawShape& shape, double observed) {
  const double unit = 1 / shape.deviation, z = observed * unit;
  const TailEstimate failed{log_normal_cdf(-std::abs(z)), z > 0, infinity};
  if (shape.carriers < fewest_expanded_carriers) return failed;
  const double cube = unit * unit * unit;
  const double a = shape.cumulants[3] * cube, b = shape.cumulants[4] * cube * unit,
               c = shape.cumulants[5] * cube * unit * unit, d = shape.cumulants[6] * cube * cube;
  const double aa = a * a;
  const double fourth_1 = -b * b / 192 + aa * b / 36 - 227 * aa * aa / 7776;
  const double fourth_3 = -b * b / 64 - a * c / 60 + 37 * aa * b / 288 - 26 * aa * aa / 243;
  const double fourth_5 = d / 720 - b * b / 128 - a * c / 90 + 7 * aa * b / 144 - 7 * aa * aa / 216;
  const double h1 = 1 - aa / 36 + fourth_1;
  const double h2 = a / 6 - a * b / 24 + 19 * aa * a / 324;
  const double h3 = b / 24 - aa / 18 + fourth_3;
  const double h4 = c / 120 - a * b / 24 + aa * a / 27;

  double w = z, slope = 1;
  for (int step = 0;; ++step) {
    const double he2 = w * w - 1, he3 = w * (he2 - 2), he4 = w * he3 - 3 * he2;
    const double he5 = w * he4 - 4 * he3;
    slope = h1 + 2 * h2 * w + 3 * h3 * he2 + 4 * h4 * he3 + 5 * fourth_5 * he4;
    if (!(slope > 0.1) || step == 30) return failed;
    const double move = (h1 * w + h2 * he2 + h3 * he3 + h4 * he4 + fourth_5 * he5 - z) / slope;
    w -= move;
    if (std::abs(move) < 1e-5) break;
  }
  // Envelopes of the polynomials, so that the estimate does not vanish at their roots.
  const double depth = std::abs(w), reach = std::max(w * w - 2.5, 2.5), root = std::sqrt(reach);
  const double last =
      root * (std::abs(fourth_5) * reach * reach + std::abs(fourth_3) * reach + std::abs(fourth_1));
  const double next = std::abs(h4) * reach * reach * root * std::max(aa, std::abs(b));
  const double hazard = normal_hazard(w) / slope;
  return {log_normal_cdf(-depth), w > 0, last_term_share * (last + next) * hazard, hazard};
}

}  // namespace saddlerank::detail::tail
