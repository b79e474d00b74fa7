#include "tail/saddlepoint/groups/tilted_moments.hpp"

#include <numeric>

#include "numeric/kernels.hpp"
#include "numeric/linear/columns.hpp"
#include "numeric/quadrature.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

// A bin's two nodes keep three moments, so its error is of the order of (tilt width)^4 / 4000.
constexpr double widest_bin = 0.6, tilt_times_width = 0.35;
constexpr int most_sweeps = 200;
// Chi-squares of the sizes: at which the sweeps end, and which one Newton step can still make good.
constexpr double balanced_misfit = 2e-3, largest_decrement = 0.1;

}  // namespace

TiltedMoments::TiltedMoments(const GroupLaw& law)
    : mean(law.df()),
      covariance(law.df() * law.df()),
      totals(law.groups()),
      total_covariance(law.groups() * law.groups()),
      law_(law) {
  double least_spread = infinity;
  for (const double spread : law.spread)
    least_spread = std::min(least_spread, spread > 0 ? spread : infinity);
  const double unexplained = 1 - law.observed / static_cast<double>(law.subjects);
  const double tilt = std::sqrt(law.observed + 4) / (least_spread * unexplained);
  for (const GroupLaw::Stratum& stratum : law.strata) {
    const double width =
        std::min(widest_bin * std::sqrt(stratum.variance), tilt_times_width / tilt);
    Rule& rule = rules_.emplace_back();
    for (auto first = stratum.score.begin(); first != stratum.score.end();) {
      const auto end = std::upper_bound(first, stratum.score.end(), *first + width);
      add_two_nodes({first, end},
                    std::span(stratum.count).subspan(first - stratum.score.begin(), end - first),
                    rule.score, rule.count);
      first = end;
    }
    const std::size_t groups = stratum.group.size();
    cost_ += static_cast<double>(600 + rule.score.size() * groups * (30 + groups) +
                                 4 * groups * groups * groups) /
             2;
  }
}

/// Sinkhorn's alternation. Leaves each node's chances of the groups, and returns K - s'N.
double TiltedMoments::balance(const GroupLaw::Stratum& stratum, const Rule& rule,
                              std::span<const double> tilt) {
  const std::size_t nodes = rule.score.size(), groups = stratum.group.size();
  const auto [least, most] =
      std::ranges::minmax(stratum.group, {}, [&](std::size_t g) { return tilt[g]; });
  double objective = 0;
  chance_.resize(groups * nodes);
  for (std::size_t b = 0; b < nodes; ++b) {
    const double a = rule.score[b], top = a * tilt[a > 0 ? most : least];
    objective += rule.count[b] * top;
    for (std::size_t k = 0; k < groups; ++k)
      chance_[k * nodes + b] = a * tilt[stratum.group[k]] - top;
  }
  kernels().exponentiate(chance_);

  const ColumnBlock table{chance_.data(), nodes, groups};
  scale_ = stratum.size;
  row_.resize(nodes);
  for (int sweep = 0;; ++sweep) {
    kernels().combine_columns(table, scale_.data(), row_);
    for (std::size_t b = 0; b < nodes; ++b) row_[b] = rule.count[b] / row_[b];
    columns_.assign(groups, 0.0);
    kernels().add_projections(table, row_, columns_.data());
    double misfit = 0;
    for (std::size_t k = 0; k < groups; ++k)
      misfit += square(columns_[k] * scale_[k] - stratum.size[k]) / stratum.size[k];
    if (misfit < balanced_misfit || sweep == most_sweeps) break;
    for (std::size_t k = 0; k < groups; ++k) scale_[k] = stratum.size[k] / columns_[k];
  }
  for (std::size_t b = 0; b < nodes; ++b) {
    row_[b] /= rule.count[b];
    objective -= rule.count[b] * std::log(row_[b] * stratum.subjects);
  }
  for (std::size_t k = 0; k < groups; ++k) {
    for (std::size_t b = 0; b < nodes; ++b) chance_[k * nodes + b] *= scale_[k] * row_[b];
    intercepts.push_back(std::log(scale_[k]));
    objective -= stratum.size[k] * std::log(scale_[k] / stratum.size[k]);
  }
  return objective;
}

/// Forms the covariance of the sizes and the totals, bordered by their means, and eliminates the
/// sizes. That is also a last Newton step.
bool TiltedMoments::condition(const GroupLaw::Stratum& stratum, const Rule& rule) {
  const std::size_t nodes = rule.score.size(), groups = stratum.group.size(), size = 2 * groups;
  chance_.resize(size * nodes);
  for (std::size_t k = 0; k < groups; ++k) {
    for (std::size_t b = 0; b < nodes; ++b)
      chance_[(groups + k) * nodes + b] = chance_[k * nodes + b] * rule.score[b];
  }
  const ColumnBlock table{chance_.data(), nodes, size};
  matrix_.assign((size + 1) * size, 0.0);
  double* const border = &matrix_[size * size];
  kernels().add_gram(table, rule.count, matrix_.data());
  for (double& value : matrix_) value = -value;
  kernels().add_projections(table, rule.count, border);
  for (std::size_t k = 0, t = groups; k < groups; ++k, ++t) {
    matrix_[k * size + k] += border[k];
    matrix_[t * size + k] += border[t];
    for (std::size_t b = 0; b < nodes; ++b)
      matrix_[t * size + t] += rule.count[b] * rule.score[b] * table[t][b];
    border[k] -= stratum.size[k];
  }

  // The first size follows from the others. Untilted, their determinant is prod(sizes) / n.
  const std::size_t free = groups - 1;
  sizes_.factor(&matrix_[size + 1], free, size);
  double ratio = stratum.subjects / stratum.size[0];
  for (std::size_t k = 0; k < free; ++k) {
    if (!(sizes_.pivot(k) > 1e-9)) return false;
    ratio *= sizes_.pivot(k) / stratum.size[k + 1];
  }
  const auto with_sizes = [&](std::size_t row) {
    return std::span(&matrix_[(groups + row) * size + 1], free);
  };
  const double decrement = sizes_.whiten(with_sizes(groups));
  log_mgf -= (decrement + std::log(ratio)) / 2;
  for (std::size_t k = 0; k < groups; ++k) {
    sizes_.whiten(with_sizes(k));
    totals[stratum.group[k]] += border[groups + k] - dot(with_sizes(k), with_sizes(groups));
    for (std::size_t l = 0; l <= k; ++l) {
      const std::size_t g = stratum.group[k], h = stratum.group[l];
      total_covariance[h * law_.groups() + g] = total_covariance[g * law_.groups() + h] +=
          matrix_[(groups + k) * size + groups + l] - dot(with_sizes(k), with_sizes(l));
    }
  }
  return decrement < largest_decrement;
}

bool TiltedMoments::evaluate(std::span<const double> tilt) {
  log_mgf = 0;
  intercepts.clear();
  std::ranges::fill(totals, 0.0);
  std::ranges::fill(total_covariance, 0.0);
  for (std::size_t s = 0; s < rules_.size(); ++s) {
    log_mgf += balance(law_.strata[s], rules_[s], tilt);
    if (!condition(law_.strata[s], rules_[s])) return false;
  }
  const std::size_t df = law_.df(), groups = law_.groups();
  const auto whitened = [&](std::size_t j, const std::vector<double>& by_group) {
    return inner(by_group, law_.whitening[j]);
  };
  columns_.resize(groups);
  for (std::size_t i = 0; i < df; ++i) {
    mean[i] = whitened(i, totals);
    kernels().combine_columns({total_covariance.data(), groups, groups}, law_.whitening[i].data(),
                              columns_);
    for (std::size_t j = 0; j <= i; ++j)
      covariance[i * df + j] = covariance[j * df + i] = whitened(j, columns_);
  }
  return std::isfinite(log_mgf);
}

}  // namespace saddlerank::detail::tail
