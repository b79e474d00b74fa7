#include "law/follow_up/censoring_check.hpp"

#include "data/risk_sets.hpp"
#include "numeric/check.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

// Low, so that few fair trials are warned.
constexpr double censoring_level = 0.01;
// A squared z below this cannot reject at that level, which spares most samples the logarithms.
constexpr double least_rejecting_square = 6.63;
// Scores and doses are of the order of 1, so a smaller variance is rounding error.
constexpr double least_contrast_variance = 1e-12;
// Below this the Poisson deviance cancels, and differs from the normal's by under a third of it.
constexpr double least_skew = 1e-4;

}  // namespace

/// A sum of score times dose, with its second and third permutation cumulants.
struct CensoringScores::Contrast {
  double sum = 0, variance = 0, third = 0;

  void add_group(const Stratum& stratum, double size) {
    const double subjects = stratum.subjects;
    const double squares = size * (subjects - size) / subjects;
    variance += stratum.second * squares;
    third += stratum.third * squares * (1 - 2 * size / subjects);
  }

  /// Two-sided, with the variance raised to `least_variance`. In small groups and with little
  /// censoring the normal tail is far too short on the side of the skew, so that side takes the
  /// deviance of a Poisson law with the same skewness.
  double pvalue(double least_variance = 0) const {
    const double spread = std::max(variance, least_variance);
    if (!(variance > least_contrast_variance && square(sum) > least_rejecting_square * spread))
      return 1;
    const double x = sum * third / (variance * spread);
    const double shrinkage = x > least_skew ? 2 * ((1 + x) * std::log1p(x) - x) / square(x) : 1.0;
    return 2 * normal_cdf(-std::abs(sum) * std::sqrt(shrinkage / spread));
  }
};

// A subject who fails at a time cannot be seen to be censored then, and so leaves the risk set
// first. Censoring after the last event changes no survival score, and so is left out.
CensoringScores::CensoringScores(const Cohort& cohort)
    : cohort_(&cohort), scores_(cohort.size()), strata_(cohort.strata()) {
  const double* time = cohort.time.data();
  const std::uint8_t* event = cohort.event.data();
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], end = cohort.stratum_start[s + 1];
    std::size_t relevant_end = end;
    while (relevant_end > begin && event[relevant_end - 1] == 0) --relevant_end;
    const double n = cohort.subjects(s);
    double hazard = 0, left = n;
    for (std::size_t i = begin; i < relevant_end;) {
      const int censored = 1 - event[i];
      std::size_t last = i + 1;
      while (last < relevant_end && time[last] == time[i] && event[last] == event[i]) ++last;
      const double leaving = cohort.subjects(i, last);
      hazard += censored * leaving / left;
      left -= leaving;
      scores_[i] = censored - hazard;
      for (++i; i < last; ++i) scores_[i] = scores_[i - 1];
    }
    std::fill(scores_.data() + relevant_end, scores_.data() + end, -hazard);
    double squares = 0, cubes = 0;
    for (std::size_t i = begin; i < end; ++i) {
      squares += cohort.count_of(i) * square(scores_[i]);
      cubes += cohort.count_of(i) * square(scores_[i]) * scores_[i];
    }
    strata_[s] = {relevant_end, n, n > 1 ? squares / (n - 1) : 0.0,
                  n > 2 ? cubes * n / ((n - 1) * (n - 2)) : 0.0};
  }
}

template <class Dose>
double CensoringScores::risk_set_variance(Dose dose) const {
  const Cohort& cohort = *cohort_;
  double variance = 0;
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], end = cohort.stratum_start[s + 1];
    const double origin = dose(begin);
    double n = 0, sum = 0, squares = 0, censored = 0;
    for (std::size_t i = end; i-- > begin;) {
      const double count = cohort.count_of(i);
      n += count;
      sum += count * (dose(i) - origin);
      squares += count * square(dose(i) - origin);
      if (i >= strata_[s].relevant_end || cohort.event[i] != 0) continue;
      censored += count;
      if (i > begin && cohort.time[i - 1] == cohort.time[i] && cohort.event[i - 1] == 0) continue;
      variance += hypergeometric_factor(n, censored) * (n * squares - square(sum)) / square(n);
      censored = 0;
    }
  }
  return variance;
}

template <class Dose>
std::optional<double> CensoringScores::rejection(Dose dose, double level) const {
  Contrast contrast;
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const std::size_t begin = cohort_->stratum_start[s], end = cohort_->stratum_start[s + 1];
    const double origin = dose(begin);
    double products = 0, sum = 0, squares = 0, cubes = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const double x = dose(i) - origin;
      const double all = cohort_->count_of(i) * x;
      products += all * scores_[i];
      sum += all;
      squares += all * x;
      cubes += all * x * x;
    }
    const double mean = sum / strata_[s].subjects;
    contrast.sum += products;
    contrast.variance += strata_[s].second * (squares - mean * sum);
    contrast.third += strata_[s].third * (cubes - 3 * mean * squares + 2 * square(mean) * sum);
  }
  if (contrast.pvalue() >= level) return std::nullopt;
  // The permutation variance assumes equal survival; the hypergeometric one does not.
  const double p = contrast.pvalue(risk_set_variance(dose));
  return p < level ? std::optional(p) : std::nullopt;
}

std::vector<CensoringScores::Contrast> CensoringScores::level_contrasts() const {
  const Cohort& cohort = *cohort_;
  std::vector<Contrast> contrasts(cohort.levels());
  std::vector<double> sizes(cohort.levels());
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], end = cohort.stratum_start[s + 1];
    std::ranges::fill(sizes, 0.0);
    for (std::size_t i = begin; i < end; ++i) {
      contrasts[cohort.level[i]].sum += cohort.count_of(i) * scores_[i];
      sizes[cohort.level[i]] += cohort.count_of(i);
    }
    for (std::size_t l = 0; l < sizes.size(); ++l) {
      contrasts[l].add_group(strata_[s], sizes[l]);
    }
  }
  return contrasts;
}

bool CensoringScores::confirms(std::span<const double> marker) const {
  return rejection([&](std::size_t i) { return marker[i]; }, censoring_level).has_value();
}

// Doses are tested for a trend, and three or more levels each against the rest. Bonferroni's rule
// gives half of the level to each of these families.
std::optional<double> CensoringScores::pvalue_of_levels() const {
  const Cohort& cohort = *cohort_;
  const bool each_level = cohort.levels() > 2 && cohort.levels() <= max_levels;
  double tests = cohort.ordered && each_level ? 2 : 1;
  if (cohort.ordered) {
    const auto dose = [&](std::size_t i) { return cohort.dose[cohort.level[i]]; };
    if (const auto p = rejection(dose, censoring_level / tests)) return *p * tests;
  }
  if (!each_level) return std::nullopt;
  tests *= static_cast<double>(cohort.levels());
  const std::vector<Contrast> contrasts = level_contrasts();
  for (int l = 0; l < static_cast<int>(contrasts.size()); ++l) {
    if (contrasts[l].pvalue() >= censoring_level / tests) continue;
    const auto member = [&](std::size_t i) { return cohort.level[i] == l ? 1.0 : 0.0; };
    if (const auto p = rejection(member, censoring_level / tests)) return *p * tests;
  }
  return std::nullopt;
}

std::optional<Warning> check_censoring(const Cohort& cohort, std::string_view when) {
  const std::optional<double> p = CensoringScores(cohort).pvalue_of_levels();
  if (!p) return std::nullopt;

  return doubt(
      Warning::Kind::unequal_follow_up, "unequal-censoring",
      "Follow-up differs between the groups" + std::string(when) + " (p " +
          (*p < 1e-4 ? "< 0.0001" : "= " + to_text(*p, 2)) +
          " for equal censoring), but this method assumes that it does not.",
      {{"method", "follow-up-saddlepoint"}, {"method", "follow-up"}, {"check_follow_up", "false"}});
}

}  // namespace saddlerank::detail::law
