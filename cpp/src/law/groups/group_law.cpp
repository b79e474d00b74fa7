#include "law/groups/group_law.hpp"

#include <numeric>

#include "numeric/special.hpp"

namespace saddlerank::detail::law {

GroupLaw::GroupLaw(const LinearStatistic& statistic)
    : form(permutation_covariance(statistic)),
      observed_totals(group_totals(statistic)),
      observed(form(observed_totals)),
      spread(statistic.layout.levels()),
      covariance_(groups() * groups()) {
  std::vector<double> centred = centred_scores(statistic);
  for (std::size_t s = 0; s < statistic.layout.strata(); ++s)
    add_stratum(statistic.layout, s, statistic.layout.part(centred, s));
  for (double& value : spread) value = std::sqrt(value);
  for (std::size_t j = 0; j < df(); ++j) whitening.push_back(form.whitening_row(j, groups()));
  find_parts();
}

void GroupLaw::add_stratum(const Layout& layout, std::size_t index,
                           std::span<const double> scores) {
  Stratum stratum{};
  const std::vector<double> sizes = layout.level_sizes(index);
  for (std::size_t g = 0; g < groups(); ++g) {
    if (sizes[g] == 0) continue;
    stratum.group.push_back(g);
    stratum.size.push_back(sizes[g]);
  }
  std::vector<Keyed> rows(scores.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    rows[i] = {scores[i], layout.stratum_start[index] + i};
  sort_by_key(rows);
  for (const auto& [score, row] : rows) {
    if (stratum.score.empty() || score != stratum.score.back()) {
      stratum.score.push_back(score);
      stratum.count.push_back(0);
    }
    stratum.count.back() += layout.count_of(row);
  }
  stratum.subjects = layout.subjects(index);
  if (stratum.group.size() < 2 || stratum.power_sum(2) == 0) return;
  stratum.variance = stratum.power_sum(2) / (stratum.subjects - 1);
  for (const std::size_t g : stratum.group) {
    spread[g] += stratum.variance * sizes[g];
    for (const std::size_t h : stratum.group) {
      covariance_[g * groups() + h] +=
          stratum.variance * sizes[g] * ((g == h ? 1 : 0) - sizes[h] / stratum.subjects);
    }
  }
  subjects += static_cast<std::size_t>(stratum.subjects);
  strata.push_back(std::move(stratum));
}

void GroupLaw::find_parts() {
  std::vector<bool> placed(groups());
  for (std::size_t first = 0; first < groups(); ++first) {
    if (placed[first] || spread[first] == 0) continue;
    std::vector<std::size_t>& part = parts.emplace_back(1, first);
    placed[first] = true;
    for (std::size_t k = 0; k < part.size(); ++k) {
      for (std::size_t h = 0; h < groups(); ++h) {
        if (placed[h] || covariance_[part[k] * groups() + h] == 0) continue;
        placed[h] = true;
        part.push_back(h);
      }
    }
  }
}

void GroupLaw::tilt_of(std::span<const double> w, std::span<double> tilt) const {
  std::ranges::fill(tilt, 0.0);
  for (std::size_t j = 0; j < df(); ++j) {
    for (std::size_t g = 0; g < groups(); ++g) tilt[g] += w[j] * whitening[j][g];
  }
}

std::vector<double> GroupLaw::whiten(std::span<const double> totals) const {
  std::vector<double> whitened;
  whitened.reserve(df());
  for (const auto& row : whitening) whitened.push_back(inner(row, totals));
  return whitened;
}

std::vector<double> GroupLaw::precision() const {
  std::vector<double> matrix(groups() * groups());
  for (const auto& row : whitening) {
    for (std::size_t cell = 0; cell < matrix.size(); ++cell)
      matrix[cell] += row[cell / groups()] * row[cell % groups()];
  }
  return matrix;
}

double GroupLaw::tilt_variance(std::span<const double> tilt) const {
  // V is a Laplacian: -1/2 the sum of V_gh (t_g - t_h)^2 has no cancellation.
  double variance = 0;
  for (std::size_t g = 1; g < groups(); ++g) {
    const double* row = &covariance_[g * groups()];
    double sum = 0;
    for (std::size_t h = 0; h < g; ++h) sum += row[h] * square(tilt[g] - tilt[h]);
    variance -= sum;
  }
  return variance;
}

double GroupLaw::Stratum::power_sum(int power) const {
  double sum = 0;
  for (std::size_t c = 0; c < score.size(); ++c) {
    double term = count[c];
    for (int k = 0; k < power; ++k) term *= score[c];
    sum += term;
  }
  return sum;
}

}  // namespace saddlerank::detail::law
