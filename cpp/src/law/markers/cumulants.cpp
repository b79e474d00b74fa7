#include "law/markers/cumulants.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail {
namespace {

/// One way to split the factors of S^order among `parts` different subjects. The sum over such
/// subjects of their powers is a combination of the products of power sums of that order.
struct MomentTerm {
  int order, parts;
  double ways;
  std::array<double, 4> products;
};

constexpr MomentTerm moment_terms[] = {{2, 1, 1, {1}},                   // 2
                                       {2, 2, 1, {-1}},                  // 1 1
                                       {3, 1, 1, {1}},                   // 3
                                       {3, 2, 3, {-1}},                  // 2 1
                                       {3, 3, 1, {2}},                   // 1 1 1
                                       {4, 1, 1, {1, 0}},                // 4
                                       {4, 2, 4, {-1, 0}},               // 3 1
                                       {4, 2, 3, {-1, 1}},               // 2 2
                                       {4, 3, 6, {2, -1}},               // 2 1 1
                                       {4, 4, 1, {-6, 3}},               // 1 1 1 1
                                       {5, 1, 1, {1, 0}},                // 5
                                       {5, 2, 5, {-1, 0}},               // 4 1
                                       {5, 2, 10, {-1, 1}},              // 3 2
                                       {5, 3, 10, {2, -1}},              // 3 1 1
                                       {5, 3, 15, {2, -2}},              // 2 2 1
                                       {5, 4, 10, {-6, 5}},              // 2 1 1 1
                                       {5, 5, 1, {24, -20}},             // 1 1 1 1 1
                                       {6, 1, 1, {1, 0, 0, 0}},          // 6
                                       {6, 2, 6, {-1, 0, 0, 0}},         // 5 1
                                       {6, 2, 15, {-1, 1, 0, 0}},        // 4 2
                                       {6, 2, 10, {-1, 0, 1, 0}},        // 3 3
                                       {6, 3, 15, {2, -1, 0, 0}},        // 4 1 1
                                       {6, 3, 60, {2, -1, -1, 0}},       // 3 2 1
                                       {6, 3, 15, {2, -3, 0, 1}},        // 2 2 2
                                       {6, 4, 20, {-6, 3, 2, 0}},        // 3 1 1 1
                                       {6, 4, 45, {-6, 5, 2, -1}},       // 2 2 1 1
                                       {6, 5, 15, {24, -18, -8, 3}},     // 2 1 1 1 1
                                       {6, 6, 1, {-120, 90, 40, -15}}};  // 1 1 1 1 1 1

/// Where the products of each order begin.
constexpr int first_product[] = {0, 0, 0, 1, 2, 4, 6, 10};

// The next two are from benchmarks/validation/validate_scan.py, as the least that keep its errors
// in bounds. With fewer carriers the ends of the scores' range show in the law, which no cumulant
// foresees.
constexpr double fewest_expanded_carriers = 4.5;
// The error of the expansion, as a share of the size of its terms of the last order.
constexpr double last_term_share = 0.5;

std::array<double, 10> power_products(const PowerSums& p) {
  return {p[2],        p[3], p[4],        p[2] * p[2], p[5],
          p[3] * p[2], p[6], p[4] * p[2], p[3] * p[3], p[2] * p[2] * p[2]};
}

}  // namespace

std::array<double, 10> moment_weights(const PowerSums& scores) {
  const std::array<double, 10> products = power_products(scores);
  // The chance that so many given subjects draw given scores.
  std::array<double, 7> chance{1};
  for (int j = 1; j <= 6 && j <= scores[0]; ++j) chance[j] = chance[j - 1] / (scores[0] - j + 1);
  std::array<double, 10> weights{};
  for (const MomentTerm& term : moment_terms) {
    const int first = first_product[term.order], count = first_product[term.order + 1] - first;
    double sum = 0;
    for (int j = 0; j < count; ++j) sum += term.products[j] * products[first + j];
    sum *= term.ways * chance[term.parts];
    for (int j = 0; j < count; ++j) weights[first + j] += sum * term.products[j];
  }
  return weights;
}

std::array<double, 7> stratum_cumulants(const MarkerLaw::Stratum& stratum) {
  const std::array<double, 10> products = power_products(stratum.powers);
  std::array<double, 7> m{};
  for (int order = 2; order <= 6; ++order) {
    for (int j = first_product[order]; j < first_product[order + 1]; ++j)
      m[order] += stratum.scores->weights[j] * products[j];
  }
  m[6] += 30 * m[2] * m[2] * m[2] - 15 * m[4] * m[2] - 10 * m[3] * m[3];
  m[5] -= 10 * m[3] * m[2];
  m[4] -= 3 * m[2] * m[2];
  return m;
}

LawShape::LawShape(const MarkerLaw& law) {
  double squares = 0, fourths = 0;
  for (const MarkerLaw::Stratum& stratum : law.strata) {
    const std::array<double, 7> own = stratum_cumulants(stratum);
    for (int order = 2; order <= 6; ++order) cumulants[order] += own[order];
    const PowerSums& p = stratum.powers;
    if (own[2] <= 0) continue;
    squares += p[2];
    fourths += p[4] + 3 * p[2] * p[2] / p[0];
  }
  if (!(squares > 0)) return;
  deviation = std::sqrt(cumulants[2]);
  dose_step = std::sqrt(fourths / squares);
  carriers = squares * squares / fourths;
}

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

}  // namespace saddlerank::detail
