#include "law/markers/cumulants.hpp"

#include <cmath>

namespace saddlerank::detail::law {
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

}  // namespace saddlerank::detail::law
