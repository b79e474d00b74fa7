#include "tail/saddlepoint/groups/tilted_moments.hpp"

#include <array>

#include "numeric/special.hpp"

// A subject adds a vector to the sizes of its stratum and to the totals. In coordinates in which
// their covariance is the identity it has four components: two for the sizes, which are its
// stratum's own, and two for the totals given the sizes, which all strata share.

namespace saddlerank::detail::tail {
namespace {

using Four = std::array<double, 4>;

/// The vector of one node under one label, less its mean, and the subjects expected to have it.
struct LabelOutcome {
  Four x;
  double chance, expected;
};

/// Three for each node. A group that the stratum lacks has no chance.
void list_outcomes(const GroupLaw& law, const GroupLaw::Stratum& stratum,
                   const TiltedMoments::Rule& rule, std::span<const double> tilt,
                   const double* intercepts, std::vector<LabelOutcome>& outcomes) {
  outcomes.assign(3 * rule.score.size(), {});
  const std::size_t groups = stratum.group.size();
  for (std::size_t b = 0; b < rule.score.size(); ++b) {
    const std::span<LabelOutcome> node(&outcomes[3 * b], groups);
    const double a = rule.score[b];
    double top = -infinity, sum = 0;
    for (std::size_t k = 0; k < groups; ++k) {
      const std::size_t g = stratum.group[k];
      node[k].x = {k == 1 ? 1.0 : 0.0, k == 2 ? 1.0 : 0.0, a * law.whitening[0][g],
                   a * law.whitening[1][g]};
      top = std::max(top, node[k].chance = intercepts[k] + tilt[g] * a);
    }
    for (LabelOutcome& outcome : node) sum += outcome.chance = std::exp(outcome.chance - top);
    Four mean{};
    for (LabelOutcome& outcome : node) {
      outcome.expected = rule.count[b] * (outcome.chance /= sum);
      for (std::size_t i = 0; i < 4; ++i) mean[i] += outcome.chance * outcome.x[i];
    }
    for (LabelOutcome& outcome : node) {
      for (std::size_t i = 0; i < 4; ++i) outcome.x[i] -= mean[i];
    }
  }
}

/// Gram-Schmidt: by the stratum's own moments for the sizes, and by `covariance` for the totals.
void standardize(std::vector<LabelOutcome>& outcomes, std::span<const double> covariance) {
  for (std::size_t i = 0; i < 4; ++i) {
    Four products{};
    if (i < 2) {
      for (const auto& [x, chance, expected] : outcomes) {
        for (std::size_t j = i; j < 4; ++j) products[j] += expected * x[i] * x[j];
      }
    } else {
      products = {0, 0, covariance[0],
                  i == 2 ? covariance[1] : covariance[3] - square(covariance[1]) / covariance[0]};
    }
    if (products[i] == 0) continue;
    const double scale = 1 / std::sqrt(products[i]);
    for (LabelOutcome& outcome : outcomes) {
      outcome.x[i] *= scale;
      for (std::size_t j = i + 1; j < 4; ++j) outcome.x[j] -= products[j] * scale * outcome.x[i];
    }
  }
}

/// The fourth cumulant of one node's subjects, contracted twice.
double contracted_fourth(std::span<const LabelOutcome, 3> node) {
  double sum = 0;
  for (const LabelOutcome& one : node) {
    double term = square(inner(one.x, one.x));
    for (const LabelOutcome& other : node)
      term -= other.chance *
              (inner(one.x, one.x) * inner(other.x, other.x) + 2 * square(inner(one.x, other.x)));
    sum += one.expected * term;
  }
  return sum;
}

}  // namespace

double second_order_term(const GroupLaw& law, const TiltedMoments& moments,
                         std::span<const double> tilt) {
  // The third cumulant: entry 16 i + 4 j + k, and after these its contraction over j = k.
  constexpr std::size_t entries = 64;
  using Third = std::array<double, entries + 4>;
  const auto is_shared = [](std::size_t entry) {
    return entry < entries ? (entry & 0b101010) == 0b101010 : entry >= entries + 2;
  };
  const auto penalty = [](std::size_t entry, double value) {
    return square(value) / (entry < entries ? 12 : 8);
  };

  double term = 0;
  Third shared{};
  std::vector<LabelOutcome> outcomes;
  const double* intercepts = moments.intercepts.data();
  for (std::size_t s = 0; s < law.strata.size(); intercepts += law.strata[s++].group.size()) {
    list_outcomes(law, law.strata[s], moments.rules()[s], tilt, intercepts, outcomes);
    standardize(outcomes, moments.covariance);
    for (std::size_t k = 0; k < outcomes.size(); k += 3)
      term += contracted_fourth(std::span(outcomes).subspan(k).first<3>()) / 8;
    Third own{};
    for (const auto& [x, chance, expected] : outcomes) {
      for (std::size_t ij = 0; ij < 16; ++ij) {
        const double product = expected * x[ij / 4] * x[ij % 4];
        for (std::size_t k = 0; k < 4; ++k) own[4 * ij + k] += product * x[k];
      }
    }
    for (std::size_t ij = 0; ij < 16; ++ij) own[entries + ij / 4] += own[4 * ij + ij % 4];
    for (std::size_t entry = 0; entry < own.size(); ++entry) {
      if (is_shared(entry)) {
        shared[entry] += own[entry];
      } else {
        term -= penalty(entry, own[entry]);
      }
    }
  }
  for (std::size_t entry = 0; entry < shared.size(); ++entry) term -= penalty(entry, shared[entry]);
  return term;
}

}  // namespace saddlerank::detail::tail
