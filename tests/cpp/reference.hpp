#pragma once

// Seeded studies, and their p-values by the plainest means. Nothing here calls the library.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>
#include <vector>

#include "saddlerank/sample.hpp"

namespace naive {

using Values = std::vector<double>;

/// Knuth's 64-bit linear congruential generator.
struct Uniform {
  std::uint64_t state;
  double operator()() {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (static_cast<double>(state >> 11) + 0.5) * 0x1p-53;
  }
};

/// Untied exponential times, in levels of the given sizes, with a log hazard of `effect` times the
/// dose. The doses are 0, 1, ..., or with more than eight levels exponential quantiles.
struct Study {
  Values time, entry, dose, level_dose, covariate;
  std::vector<int> event, group;

  Study(std::uint64_t seed, const std::vector<int>& sizes, double effect, double censored) {
    Uniform uniform{seed};
    const int levels = static_cast<int>(sizes.size());
    for (int level = 0; level < levels; ++level) {
      level_dose.push_back(levels <= 8 ? level : -std::log(1 - (level + 0.5) / levels));
      for (int i = 0; i < sizes[level]; ++i) {
        covariate.push_back(static_cast<double>(time.size() % 2));
        group.push_back(level);
        dose.push_back(level_dose.back());
        time.push_back(-std::log(uniform()) * std::exp(-effect * dose.back()));
        event.push_back(uniform() > censored);
      }
    }
  }
  /// Every subject has a dose of its own.
  static Study measured(std::uint64_t seed, int subjects, double effect, double censored) {
    return {seed, std::vector<int>(subjects, 1), effect, censored};
  }
  /// Every third subject enters halfway to its time.
  Study with_late_entry() const {
    Study late = *this;
    for (std::size_t i = 0; i < size(); ++i) late.entry.push_back(i % 3 == 0 ? time[i] / 2 : 0.0);
    return late;
  }
  std::size_t size() const { return time.size(); }
  Values level_sizes() const {
    Values sizes(level_dose.size());
    for (const int level : group) ++sizes[level];
    return sizes;
  }
  saddlerank::Sample sample() const { return {.time = time, .event = event, .entry = entry}; }
};

/// An upper mid-p, and its standard error if it was sampled.
struct Chance {
  double p, error = 0;
};

inline Chance sampled_chance(double hits, double draws) {
  return {hits / draws, std::sqrt(hits * (1 - hits / draws)) / draws};
}
inline double mid_share(double value, double observed) {
  return value > observed + 1e-9 ? 1 : value > observed - 1e-9 ? 0.5 : 0;
}
inline double normal_tail(double z) { return std::erfc(z / std::sqrt(2.0)) / 2; }

/// Of one whole value, from the masses of 0, 1, ...
inline Chance mid_tail(const Values& mass, std::size_t observed) {
  const double above = std::accumulate(&mass[observed], mass.data() + mass.size(), 0.0);
  return {(above - mass[observed] / 2) / std::accumulate(mass.begin(), mass.end(), 0.0)};
}

/// Martingale residuals under the weight at_risk^rho and the log hazard `slope` times the
/// covariate. They are the log-rank scores for rho = 0, and Gehan's whole numbers for rho = 1.
inline Values scores(const Study& study, double rho = 0, double slope = 0) {
  std::map<double, std::size_t> by_time;
  double at_risk = 0, hazard = 0;
  for (std::size_t i = 0; i < study.size(); ++i) {
    by_time[study.time[i]] = i;
    at_risk += std::exp(slope * study.covariate[i]);
  }
  Values score(study.size());
  for (const auto& [time, i] : by_time) {
    const double jump = study.event[i] * std::pow(at_risk, rho);
    const double risk = std::exp(slope * study.covariate[i]);
    hazard += jump / at_risk;
    score[i] = jump - risk * hazard;
    at_risk -= risk;
  }
  return score;
}

/// Those of Cox's model for the covariate, whose score equation is solved by bisection.
inline Values cox_residuals(const Study& study) {
  double slope = 0;
  for (double step = 1; step > 1e-4; step /= 2) {
    const Values residual = scores(study, 0, slope);
    slope += std::copysign(
        step, std::inner_product(residual.begin(), residual.end(), study.covariate.begin(), 0.0));
  }
  return scores(study, 0, slope);
}

/// The tail of statistic(each level's total score), over every labelling if `draws` is 0. Random
/// ones may be kept within the two values of the covariate.
template <class Statistic>
Chance permuted(const Study& study, const Values& score, int draws, Statistic statistic,
                bool given_covariate = false) {
  Values totals(study.level_dose.size());
  std::vector<int> label = study.group;
  const auto value = [&] {
    std::ranges::fill(totals, 0.0);
    for (std::size_t i = 0; i < label.size(); ++i) totals[label[i]] += score[i];
    return statistic(totals);
  };
  const double observed = value();
  double hits = 0, count = 0;
  if (draws == 0) {
    do hits += mid_share(value(), observed), ++count;
    while (std::next_permutation(label.begin(), label.end()));
    return {hits / count};
  }
  // Level 0 comes first in a study, and takes the scores that the others leave.
  Values pools[2];
  const auto pool_of = [&](std::size_t i) { return given_covariate ? i % 2 : 0; };
  for (std::size_t i = 0; i < score.size(); ++i) pools[pool_of(i)].push_back(score[i]);
  const double whole = std::accumulate(score.begin(), score.end(), 0.0);
  const int* const level = label.data();
  for (Uniform uniform{99}; count < draws; ++count) {
    std::ranges::fill(totals, 0.0);
    double *const total = totals.data(), *const pool[] = {pools[0].data(), pools[1].data()};
    int left[] = {static_cast<int>(pools[0].size()), static_cast<int>(pools[1].size())};
    total[0] = whole;
    for (std::size_t i = label.size() - 1; level[i] > 0; --i) {
      const std::size_t s = pool_of(i);
      const int chosen = static_cast<int>(uniform() * left[s]--);
      const double drawn = pool[s][chosen];
      pool[s][chosen] = pool[s][left[s]];
      pool[s][left[s]] = drawn;
      total[level[i]] += drawn;
      total[0] -= drawn;
    }
    hits += mid_share(statistic(totals), observed);
  }
  return sampled_chance(hits, count);
}

/// Of the sum of dose times score.
inline Chance linear_tail(const Study& study, const Values& score, int draws = 0,
                          bool given_covariate = false) {
  const auto sum = [&](const Values& totals) {
    const double *total = totals.data(), *dose = study.level_dose.data();
    double value = 0;
    for (std::size_t l = totals.size(); l-- > 0;) value += total[l] * dose[l];
    return value;
  };
  return permuted(study, score, draws, sum, given_covariate);
}
inline Chance logrank_tail(const Study& study, int draws = 0) {
  return linear_tail(study, scores(study), draws);
}
inline Chance adjusted_tail(const Study& study, int draws) {
  return linear_tail(study, cox_residuals(study), draws, true);
}

/// Of the quadratic form, which is proportional to the sum of squared totals over sizes.
inline Chance omnibus_tail(const Study& study, int draws = 0) {
  const Values sizes = study.level_sizes();
  return permuted(study, scores(study), draws, [&](const Values& totals) {
    double form = 0;
    for (std::size_t l = 0; l < sizes.size(); ++l) form += totals[l] * totals[l] / sizes[l];
    return form;
  });
}

/// Of the largest standardised score sum above a cut that leaves a tenth on each side.
inline Chance maximum_tail(const Study& study, int draws = 0) {
  const int n = static_cast<int>(study.size());
  const Values sizes = study.level_sizes();
  return permuted(study, scores(study), draws, [&](const Values& totals) {
    const double *total = totals.data(), *size = sizes.data();
    double below = 0, largest = -1e300;
    for (int l = 0, m = 0; (m += static_cast<int>(size[l])) <= 9 * n / 10; ++l) {
      below += total[l];
      if (m >= n / 10) largest = std::fmax(largest, -below / std::sqrt(1.0 * m * (n - m)));
    }
    return largest;
  });
}

/// The exact tail of Gehan's test of two groups, by counting the subsets of each size and sum.
inline Chance gehan_tail(const Study& study) {
  const Values score = scores(study, 1);
  const auto m = static_cast<std::size_t>(std::ranges::count(study.group, 1));
  const double lowest = std::ranges::min(score);
  const std::size_t widest = std::lround(std::ranges::max(score) - lowest);
  std::vector<Values> ways(m + 1, Values(m * widest + 1));
  ways[0][0] = 1;
  std::size_t observed = 0;
  for (std::size_t i = 0; i < score.size(); ++i) {
    const std::size_t step = std::lround(score[i] - lowest);
    observed += step * study.group[i];
    for (std::size_t k = std::min(m, i + 1); k-- > 0;) {
      double *from = ways[k].data(), *to = ways[k + 1].data() + step;
      for (std::size_t sum = 0; sum <= k * widest; ++sum) to[sum] += from[sum];
    }
  }
  return mid_tail(ways[m], observed);
}

/// Calls visit(the subject who dies, the number at risk, each level's share of them).
template <class Visit>
void for_each_death(const Study& study, Visit visit) {
  const std::size_t n = study.size();
  const double *time = study.time.data(), *entry = study.entry.empty() ? nullptr : &study.entry[0];
  const int* group = study.group.data();
  for (std::size_t i = 0; i < n; ++i) {
    if (study.event[i] == 0) continue;
    Values shares(study.level_dose.size());
    double at_risk = 0, *share = shares.data();
    for (std::size_t j = 0; j < n; ++j) {
      if (time[j] >= time[i] && (!entry || entry[j] < time[i])) ++share[group[j]], ++at_risk;
    }
    for (double& each : shares) each /= at_risk;
    visit(i, at_risk, shares);
  }
}

/// Given the risk sets, each death falls in group 1 independently. The weights at_risk^rho are
/// rounded to multiples of 1 / `fineness`.
inline Chance risk_set_tail(const Study& study, double rho, double fineness = 1) {
  Values masses{1};
  std::size_t observed = 0;
  for_each_death(study, [&](std::size_t i, double at_risk, const Values& share) {
    const std::size_t step = std::lround(fineness * std::pow(at_risk, rho)), reach = masses.size();
    observed += step * study.group[i];
    masses.resize(reach + step);
    double *const mass = masses.data(), p = share[1];
    for (std::size_t sum = reach; sum-- > 0;) {
      mass[sum + step] += p * mass[sum];
      mass[sum] *= 1 - p;
    }
  });
  return mid_tail(masses, observed);
}

/// Mantel's observed less expected deaths in groups 1 and 2, and their covariance.
struct Mantel {
  double u1 = 0, u2 = 0, v11 = 0, v12 = 0, v22 = 0;

  explicit Mantel(const Study& study) {
    for_each_death(study, [&](std::size_t i, double, const Values& share) {
      const double p1 = share[1], p2 = share.size() > 2 ? share[2] : 0.0;
      u1 += (study.group[i] == 1) - p1;
      u2 += (study.group[i] == 2) - p2;
      v11 += p1 * (1 - p1);
      v12 -= p1 * p2;
      v22 += p2 * (1 - p2);
    });
  }
  double z() const { return u1 / std::sqrt(v11); }
  /// With two degrees of freedom it is exp(-Q / 2).
  double chi_square_tail() const {
    return std::exp(-(u1 * u1 * v22 - 2 * u1 * u2 * v12 + u2 * u2 * v11) /
                    (2 * (v11 * v22 - v12 * v12)));
  }
};

/// Strawderman's (1997) expansion (4) for two groups, with the estimates of his section 4.
inline Chance edgeworth_tail(const Study& study) {
  const Values score = scores(study);
  double share = 0, deaths = 0, hazards = 0;
  for (std::size_t i = 0; i < study.size(); ++i) {
    share += study.dose[i] / static_cast<double>(study.size());
    deaths += study.event[i];
    hazards += study.event[i] * (1 - score[i]);
  }
  const double z = Mantel(study).z(), density = std::exp(-z * z / 2) / std::sqrt(8 * std::atan(1));
  const double skewness = (1 - 2 * share) / std::sqrt(share * (1 - share) * deaths);
  return {normal_tail(z) + density * skewness * ((z * z - 1) / 6 + hazards / (2 * deaths))};
}

/// The five treated subjects die before any control leaves. So artificial censoring takes one
/// control at each death, and which one makes no difference.
inline Study separated_study() {
  Study study(1, {5, 5}, 0, 0);
  study.time = {6, 7, 8, 9, 10, 1, 2, 3, 4, 5};
  return study;
}
inline Chance separated_tail() {
  Study thinned = separated_study();
  thinned.time = {1.5, 2.5, 3.5, 4.5, 5.5, 1, 2, 3, 4, 5};
  thinned.event = thinned.group;
  return logrank_tail(thinned);
}

}  // namespace naive
