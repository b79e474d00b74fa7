#include "law/groups/group_totals.hpp"

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {

std::vector<double> centred_scores(const LinearStatistic& statistic) {
  std::vector<double> centred(statistic.scores.begin(), statistic.scores.end());
  for (std::size_t s = 0; s < statistic.layout.strata(); ++s) {
    const std::span<double> scores = statistic.layout.part(centred, s);
    const auto [lowest, highest] = std::ranges::minmax(scores);
    const bool constant = highest - lowest <= 64 * epsilon * statistic.magnitude;
    CompensatedSum sum;
    const std::size_t first = statistic.layout.stratum_start[s];
    for (std::size_t i = 0; i < scores.size(); ++i)
      sum.add(statistic.layout.count_of(first + i) * scores[i]);
    const double mean = sum.value() / statistic.layout.subjects(s);
    for (double& score : scores) score = constant ? 0.0 : score - mean;
  }
  return centred;
}

double squared_weight_sum(const RiskSets& risk, std::size_t stratum) {
  double sum = 0;
  for (std::size_t row = risk.stratum_start[stratum]; row < risk.stratum_start[stratum + 1];
       ++row) {
    sum += risk.events[row] * square(risk.weight[row]);
  }
  return sum;
}

GroupCovariance breslow_covariance(const Cohort& cohort, const RiskSets& risk) {
  GroupCovariance covariance(cohort.levels());
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    covariance.add_multinomial(cohort.level_sizes(s), squared_weight_sum(risk, s));
  }
  return covariance;
}

std::vector<double> group_totals(const LinearStatistic& statistic) {
  const std::vector<double> centred = centred_scores(statistic);
  std::vector<CompensatedSum> sums(statistic.layout.levels());
  for (std::size_t i = 0; i < centred.size(); ++i)
    sums[statistic.layout.level[i]].add(statistic.layout.count_of(i) * centred[i]);
  std::vector<double> totals(sums.size());
  std::ranges::transform(sums, totals.begin(), &CompensatedSum::value);
  return totals;
}

GroupCovariance permutation_covariance(const LinearStatistic& statistic) {
  const Layout& layout = statistic.layout;
  std::vector<double> centred = centred_scores(statistic);
  GroupCovariance covariance(layout.levels());
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    const double n = layout.subjects(s);
    double squares = 0;
    for (std::size_t i = layout.stratum_start[s]; i < layout.stratum_start[s + 1]; ++i)
      squares += layout.count_of(i) * square(centred[i]);
    if (n > 1) covariance.add_multinomial(layout.level_sizes(s), squares * n / (n - 1));
  }
  return covariance;
}

GroupCovariance hypergeometric_covariance(const Cohort& cohort, const RiskSets& risk) {
  GroupCovariance covariance(cohort.levels());
  for_each_risk_set(cohort, risk, [&](std::size_t row, std::span<const double> at_risk, auto) {
    if (row % 4096 == 4095 || at_risk.size() > max_levels) checkpoint();
    covariance.add_multinomial(
        at_risk,
        square(risk.weight[row]) * hypergeometric_factor(risk.at_risk[row], risk.events[row]));
  });
  return covariance;
}

}  // namespace saddlerank::detail::law
