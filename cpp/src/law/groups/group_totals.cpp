#include "law/groups/group_totals.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

std::vector<double> level_sizes(const Layout& layout, std::size_t stratum) {
  std::vector<double> sizes(layout.levels());
  for (std::size_t i = layout.stratum_start[stratum]; i < layout.stratum_start[stratum + 1]; ++i) {
    ++sizes[layout.level[i]];
  }
  return sizes;
}

}  // namespace

std::vector<double> centred_scores(const LinearStatistic& statistic) {
  std::vector<double> centred(statistic.scores.begin(), statistic.scores.end());
  for (std::size_t s = 0; s < statistic.layout.strata(); ++s) {
    const std::span<double> scores = statistic.layout.part(centred, s);
    const auto [lowest, highest] = std::ranges::minmax(scores);
    const bool constant = highest - lowest <= 64 * epsilon * statistic.magnitude;
    CompensatedSum sum;
    for (const double score : scores) sum.add(score);
    const double mean = sum.value() / static_cast<double>(scores.size());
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
    covariance.add_multinomial(level_sizes(cohort, s), squared_weight_sum(risk, s));
  }
  return covariance;
}

std::vector<double> group_totals(const LinearStatistic& statistic) {
  const std::vector<double> centred = centred_scores(statistic);
  std::vector<CompensatedSum> sums(statistic.layout.levels());
  for (std::size_t i = 0; i < centred.size(); ++i) sums[statistic.layout.level[i]].add(centred[i]);
  std::vector<double> totals(sums.size());
  std::ranges::transform(sums, totals.begin(), &CompensatedSum::value);
  return totals;
}

GroupCovariance permutation_covariance(const LinearStatistic& statistic) {
  const Layout& layout = statistic.layout;
  std::vector<double> centred = centred_scores(statistic);
  GroupCovariance covariance(layout.levels());
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    const std::span<double> scores = layout.part(centred, s);
    const auto n = static_cast<double>(scores.size());
    const double squares = std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0);
    if (n > 1) covariance.add_multinomial(level_sizes(layout, s), squares * n / (n - 1));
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
