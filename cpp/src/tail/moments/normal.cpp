#include "tail/moments/normal.hpp"

#include <algorithm>

#include "law/groups/group_totals.hpp"
#include "law/permutation/permutation_law.hpp"
#include "numeric/check.hpp"
#include "tail/moments/dose_sums.hpp"
#include "tail/moments/successive.hpp"

namespace saddlerank::detail::tail {
namespace {

using Variance = Normal::Variance;

double hypergeometric_variance(const Cohort& cohort, const RiskSets& risk, std::size_t stratum) {
  // Measured from the dose that stays at risk longest, equal doses in late risk sets are 0.
  const double origin = cohort.dose[cohort.level[cohort.stratum_start[stratum + 1] - 1]];
  DoseSums doses;
  double variance = 0;
  sweep_risk_sets(
      cohort, risk, stratum,
      [&](std::size_t i, double count) {
        doses.change(cohort.dose[cohort.level[i]] - origin, count);
      },
      [&](std::size_t row) {
        variance += square(risk.weight[row]) * doses.variance() *
                    hypergeometric_factor(risk.at_risk[row], risk.events[row]);
      });
  return variance;
}

double breslow_variance(const Cohort& cohort, const RiskSets& risk, std::size_t stratum) {
  DoseSums doses;
  const double origin = cohort.dose[cohort.level[cohort.stratum_start[stratum]]];
  for (std::size_t i = cohort.stratum_start[stratum]; i < cohort.stratum_start[stratum + 1]; ++i)
    doses.change(cohort.dose[cohort.level[i]] - origin, cohort.count_of(i));
  return doses.variance() * squared_weight_sum(risk, stratum);
}

double stratum_variance(const ScoredCohort& scored, Variance variance, std::size_t stratum) {
  if (variance == Variance::prentice) return prentice_variance(scored, stratum);
  if (variance == Variance::breslow) {
    return breslow_variance(scored.cohort, scored.scoring_rows(), stratum);
  }
  return scored.ties == Ties::successive
             ? successive_variance(scored, stratum)
             : hypergeometric_variance(scored.cohort, scored.risk, stratum);
}

GroupCovariance covariance_of_groups(const ScoredCohort& scored, Variance variance) {
  if (variance == Variance::permutation) return permutation_covariance(scored.linear());
  if (variance == Variance::breslow)
    return breslow_covariance(scored.cohort, scored.scoring_rows());
  return scored.ties == Ties::successive ? successive_covariance(scored)
                                         : hypergeometric_covariance(scored.cohort, scored.risk);
}

/// With less than this share of the variance that it is given, a 5% test rejects under 4%.
constexpr double least_share_of_variance = 0.9;

/// Compares the sum of the squared grouped scores with that of Prentice's, which have no ties.
bool ties_shrink_scores(const ScoredCohort& scored) {
  const RiskSets& risk = scored.risk;
  double grouped = 0, successive = 0;
  for (std::size_t s = 0; s < scored.cohort.strata(); ++s) {
    double survival = 1;
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1]; ++row) {
      const double events = risk.events[row], left = risk.at_risk[row] - events;
      grouped += square(risk.weight[row]) * events * left / risk.at_risk[row];
      for (int k = 0; k < events; ++k) {
        const double n = risk.at_risk[row] - k;
        survival *= n / (n + 1);
        successive += square(survival) * (n - 1) / n;
      }
    }
  }
  return grouped < least_share_of_variance * successive;
}

/// Each group's term is inflated by about 2 / its events, while the sum's spread grows only with
/// the root of the groups. At this many events a group for each unit of that root a 5% test
/// rejects about 7%; simulated, 70 groups rejected 8% with 60 events each and 16% with 20.
constexpr double events_per_root_of_groups = 10;

bool has_many_small_groups(const Cohort& cohort) {
  if (cohort.levels() <= max_levels) return false;
  const auto groups = static_cast<double>(cohort.levels());
  return cohort.events() / groups < events_per_root_of_groups * std::sqrt(groups);
}

PValue chi_square_pvalue(const ScoredCohort& scored, Normal::Variance variance) {
  const QuadraticForm form(covariance_of_groups(scored, variance));
  const double observed = form(group_totals(scored.linear()));
  const double log_p = log_chi_square_tail(observed, form.df());
  PValue result =
      with_form({log_p, log_complement(log_p), log_p, Route::chi_square}, form, observed);
  if (variance == Variance::hypergeometric && has_many_small_groups(scored.cohort)) {
    result.warnings.push_back(doubt(Warning::Kind::approximation, "many-small-groups",
                                    "With so many small groups this p-value is too small. If they "
                                    "are censored alike, the permutation variance is right.",
                                    {{"variance", "permutation"}}));
  }
  return result;
}

}  // namespace

Moments permutation_moments(const LinearStatistic& statistic) {
  const PermutationLaw law(statistic);
  return {std::abs(law.observed) > law.tolerance ? law.observed : 0.0, law.variance};
}

Moments normal_moments(const ScoredCohort& scored, Variance variance) {
  if (variance == Variance::permutation) return permutation_moments(scored.linear());
  const Cohort& cohort = scored.cohort;
  Moments moments;
  double magnitude = scored.risk.largest_weight;
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    const double term = cohort.count_of(i) * cohort.dose[cohort.level[i]] * scored.scores[i];
    moments.statistic += term;  // The scores of each stratum sum to 0.
    magnitude += std::abs(term);
  }
  if (std::abs(moments.statistic) < 16 * epsilon * magnitude) moments.statistic = 0;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    moments.variance += stratum_variance(scored, variance, s);
  }
  return moments;
}

Variance choose_variance(const Normal& method, const ScoredCohort& scored) {
  // Prentice derives a variance for the scores of two error laws. That of the log-rank scores is
  // the hypergeometric one.
  if (method.variance == Variance::prentice && scored.weight->is_logrank())
    return Variance::hypergeometric;
  return method.variance.value_or(follows_risk_sets(scored.ties) ? Variance::hypergeometric
                                                                 : Variance::permutation);
}

PValue normal_pvalue(double z, const Question& question) {
  const Tails tails = Tails::of_score(z, Route::normal);
  return combine_tails({question.alternative, false}, z, tails, tails);
}

double normal_probability(double z, Alternative alternative) {
  const double p = alternative == Alternative::two_sided
                       ? 2 * normal_cdf(-std::abs(z))
                       : normal_cdf(alternative == Alternative::longer ? z : -z);
  return std::max(p, std::numeric_limits<double>::denorm_min());
}

PValue null_pvalue(const Normal& method, const ScoredCohort& scored, const Question& question) {
  const Variance variance = choose_variance(method, scored);
  if (!scored.cohort.ordered) return chi_square_pvalue(scored, variance);
  PValue result = normal_pvalue(normal_moments(scored, variance).z(), question);
  if (variance == Variance::prentice && scored.ties == Ties::grouped &&
      ties_shrink_scores(scored)) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "prentice-ties",
              "Prentice's variance takes tied events in turn, so with these ties "
              "the p-value is too large.",
              {{"ties", "successive"}}));
  }
  return result;
}

PValue null_pvalue(const Normal&, const LinearStatistic& statistic, const Question& question) {
  return normal_pvalue(permutation_moments(statistic).z(), question);
}

}  // namespace saddlerank::detail::tail
