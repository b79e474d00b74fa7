#include "tail/saddlepoint/groups/smoothness.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "tail/lattice.hpp"

namespace saddlerank::detail::tail {
namespace {

// The central peak ends at this many inverse standard deviations of the total. The search ends at
// this multiple of the tilt, where even a lattice moves the tail by less than 1%.
constexpr double peak_end = 4, search_end = 25;
constexpr double flat_step = 0.02;  // While the log falls by more, it is still the central peak.
constexpr std::size_t most_frequencies = 400;

/// One group against the rest in one stratum.
struct Membership {
  std::vector<double> score, variance;
  double total = 0;
};

/// Of each group, in each stratum that has it.
std::vector<std::vector<Membership>> memberships(const GroupLaw& law, std::span<const double> tilt,
                                                 std::span<const double> intercepts) {
  std::vector<std::vector<Membership>> all(law.groups());
  std::vector<double> odds;
  for (const GroupLaw::Stratum& stratum : law.strata) {
    const std::size_t groups = stratum.group.size();
    for (const std::size_t g : stratum.group) all[g].emplace_back();
    odds.resize(groups);
    for (std::size_t c = 0; c < stratum.score.size(); ++c) {
      for (std::size_t k = 0; k < groups; ++k)
        odds[k] = intercepts[k] + tilt[stratum.group[k]] * stratum.score[c];
      const double top = std::ranges::max(odds);
      double sum = 0;
      for (double& value : odds) sum += value = std::exp(value - top);
      for (std::size_t k = 0; k < groups; ++k) {
        Membership& own = all[stratum.group[k]].back();
        own.score.push_back(stratum.score[c]);
        own.variance.push_back(stratum.count[c] * odds[k] * (1 - odds[k] / sum) / sum);
        own.total += own.variance.back();
      }
    }
    intercepts = intercepts.subspan(groups);
  }
  return all;
}

double oscillation_of(const std::vector<Membership>& strata, double undecided, double tilt) {
  double variance = 0, fourth = 0;
  std::size_t values = 0;
  for (const Membership& own : strata) {
    values += own.score.size();
    const double mean = inner(own.score, own.variance) / own.total;
    for (std::size_t i = 0; i < own.score.size(); ++i) {
      const double squared = square(own.score[i] - mean);
      variance += own.variance[i] * squared;
      fourth += own.variance[i] * square(squared);
    }
  }
  if (!(variance > 0)) return 1;
  // The step follows the scores that carry the variance: with few events, far fewer than all.
  const double carrying = std::min(undecided, square(variance) / fourth);
  const double first = peak_end / std::sqrt(variance),
               step = first / peak_end * std::max(std::sqrt(carrying) / 4, 1.0);
  const double rate = std::max(tilt, 1 / std::sqrt(variance));
  const auto count =
      static_cast<std::size_t>(std::min(search_end * rate / step + 1, double{most_frequencies}));
  PhaseScan scan(values, strata.size());
  for (const Membership& own : strata) std::ranges::copy(own.variance, scan.add(own.score).begin());
  double oscillation = 0, log_height = scan.advance(first / two_pi) - undecided;
  for (std::size_t k = 1; k < count; ++k) {
    const double before = std::exchange(log_height, scan.advance(step / two_pi) - undecided);
    if (log_height < before - flat_step) continue;
    const double frequency = first + static_cast<double>(k) * step;
    oscillation =
        std::max(oscillation, std::exp(log_height) / std::sqrt(1 + square(frequency / rate)));
  }
  return oscillation;
}

}  // namespace

Roughness roughness(const GroupLaw& law, std::span<const double> tilt,
                    std::span<const double> intercepts) {
  const auto all = memberships(law, tilt, intercepts);
  Roughness worst;
  for (std::size_t g = 0; g < law.groups(); ++g) {
    if (all[g].empty()) continue;
    checkpoint();
    double undecided = 0, others = 0, others_tilt = 0;
    for (const Membership& own : all[g]) undecided += own.total;
    for (std::size_t h = 0; h < law.groups(); ++h) {
      if (h == g) continue;
      others += square(law.spread[h]);
      others_tilt += square(law.spread[h]) * tilt[h];
    }
    const double oscillation =
        oscillation_of(all[g], undecided, std::abs(tilt[g] - others_tilt / others));
    worst = {std::min(worst.undecided, undecided), std::max(worst.oscillation, oscillation)};
  }
  return worst;
}

// A stratum adds sum(a^3) E x.x.x to the third cumulant, with x the whitened and centred label of
// a random subject. The strata's norms are added, which bounds the norm of their sum.
double chi_square_error(const GroupLaw& law) {
  const std::size_t groups = law.groups();
  const std::vector<double> precision = law.precision();
  double full = 0, contracted = 0, fourth = 0;
  std::vector<double> means;
  for (const GroupLaw::Stratum& stratum : law.strata) {
    const std::size_t present = stratum.group.size();
    const double n = stratum.subjects;
    const auto raw = [&](std::size_t k, std::size_t l) {
      return precision[stratum.group[k] * groups + stratum.group[l]];
    };
    means.assign(present, 0.0);
    double centre = 0, cubes = stratum.power_sum(3);
    for (std::size_t k = 0; k < present; ++k) {
      for (std::size_t l = 0; l < present; ++l) means[k] += raw(k, l) * stratum.size[l] / n;
      centre += means[k] * stratum.size[k] / n;
    }
    const auto product = [&](std::size_t k, std::size_t l) {
      return raw(k, l) - means[k] - means[l] + centre;
    };
    double cubed = 0, chained = 0, normal = 0, length = 0;
    for (std::size_t k = 0; k < present; ++k) {
      length += square(product(k, k)) * stratum.size[k] / n;
      for (std::size_t l = 0; l < present; ++l) {
        const double share = stratum.size[k] * stratum.size[l] / (n * n), x = product(k, l);
        cubed += share * x * x * x;
        chained += share * product(k, k) * x * product(l, l);
        normal += share * (product(k, k) * product(l, l) + 2 * x * x);
      }
    }

    // The factor of a finite population, which matters in small strata.
    if (n > 2) cubes *= n * n / ((n - 1) * (n - 2));
    full += std::abs(cubes) * std::sqrt(std::max(cubed, 0.0));
    contracted += std::abs(cubes) * std::sqrt(std::max(chained, 0.0));
    const double squares = n * square(stratum.variance);
    fourth +=
        std::abs((stratum.power_sum(4) - 3 * squares) * (length - normal)) + 2 * squares * normal;
  }
  const auto ratio = [&](int added) {
    return std::exp(log_chi_square_tail(law.observed, law.form.df() + added) -
                    log_chi_square_tail(law.observed, law.form.df()));
  };
  // Neither difference is allowed to vanish by chance.
  const double second_difference = std::abs(ratio(4) - 2 * ratio(2) + 1) + 0.3;
  const double third_difference = std::abs(ratio(6) - 3 * ratio(4) + 3 * ratio(2) - 1) + 0.3;
  return fourth / 8 * second_difference +
         (square(contracted) / 8 + square(full) / 12) * third_difference;
}

}  // namespace saddlerank::detail::tail
