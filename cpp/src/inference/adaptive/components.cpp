#include "inference/adaptive/components.hpp"

#include "numeric/check.hpp"
#include "numeric/normal_maximum.hpp"
#include "numeric/parallel.hpp"
#include "numeric/roots.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::inference {
namespace {

// For the log of the anchored hazard ratio: far below any digit that is reported.
constexpr double anchor_tolerance = 1e-11;

/// Larger is more extreme.
double oriented(double z, Alternative alternative) {
  if (alternative == Alternative::two_sided) return std::abs(z);
  return alternative == Alternative::longer ? 0 - z : z;
}

/// A row's excess and variance when the treated have `ratio` times the controls' hazard.
std::pair<double, double> tilted_moments(const TwoGroupRow& row, double ratio) {
  if (row.variance == 0) return {0, 0};
  const double total = ratio * row.treated_at_risk + row.control_at_risk();
  const double treated = ratio * row.treated_at_risk / total;
  const double control = row.control_at_risk() / total;
  return {row.treated_events * control - row.control_events() * treated,
          treated * control * hypergeometric_factor(row.at_risk, row.events)};
}

}  // namespace

bool Components::any_varies() const { return std::ranges::max(deviation_) > 0; }

void Components::standardize(const TwoGroupTable& table) {
  for (std::size_t i = 0; i < size(); ++i) {
    double excess = 0;
    double variance = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
      excess += weights[i][row] * table[row].excess;
      variance += square(weights[i][row]) * table[row].variance;
    }
    deviation_[i] = std::sqrt(variance);
    z[i] = varies(i) ? excess / deviation_[i] : 0.0;
  }
}

void Components::take_suprema(const TwoGroupTable& table, Alternative alternative) {
  for (std::size_t i = 0; i < size(); ++i) {
    double partial = 0;
    double peak = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
      partial += weights[i][row] * table[row].excess;
      if (oriented(partial, alternative) > oriented(peak, alternative)) peak = partial;
    }
    z[i] = varies(i) ? peak / deviation_[i] : 0.0;
  }
}

double Components::maximum(Alternative alternative) const {
  double largest = -infinity;
  for (std::size_t i = 0; i < size(); ++i) {
    if (varies(i)) largest = std::max(largest, oriented(z[i], alternative));
  }
  return any_varies() ? largest : 0.0;
}

double Components::correlation(const TwoGroupTable& table, std::size_t i, std::size_t j) const {
  if (i == j) return 1;
  if (!varies(i) || !varies(j)) return 0;
  // As a distance between unit vectors, which keeps a correlation near 1 to its last digit.
  const double scale_i = 1 / deviation_[i];
  const double scale_j = 1 / deviation_[j];
  double distance = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (table[row].variance == 0) continue;
    distance += square(weights[i][row] * scale_i - weights[j][row] * scale_j) * table[row].variance;
  }
  return std::max(1 - distance / 2, -1.0);
}

std::vector<double> Components::correlations(const TwoGroupTable& table) const {
  std::vector<double> matrix(size() * size());
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      checkpoint();
      matrix[i * size() + j] = matrix[j * size() + i] = correlation(table, i, j);
    }
  }
  return matrix;
}

double Components::log_joint_tail(const TwoGroupTable& table, Alternative alternative) const {
  if (!any_varies()) return 0.0;
  const std::vector<double> all = correlations(table);
  std::vector<double> kept;
  for (std::size_t cell = 0; cell < all.size(); ++cell) {
    if (varies(cell / size()) && varies(cell % size())) kept.push_back(all[cell]);
  }
  return log_multivariate_tail(maximum(alternative), kept, alternative == Alternative::two_sided);
}

Warning no_variation_warning(const TwoGroupTable& table) {
  if (!is_informative(table)) return no_information_warning();
  return doubt(
      Warning::Kind::no_information, "zero-weights",
      "This test's weights are 0 at every event time at which both groups are at risk, so it "
      "cannot see a difference. Choose another test or other weights.");
}

double acceleration_z(const TwoGroupTable& table, std::span<const double> scores,
                      std::span<const double> anchor) {
  const auto anchored_excess = [&](double log_ratio) {
    checkpoint();
    const double ratio = std::exp(log_ratio);
    double excess = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
      excess += anchor[row] * tilted_moments(table[row], ratio).first;
    }
    return excess;
  };
  // Wide enough for any finite root, given the limits on subjects and on the fitted weights.
  constexpr double widest = 50;
  if (!(anchored_excess(-widest) > 0 && anchored_excess(widest) < 0)) return 0;
  const double ratio = std::exp(find_root(anchored_excess, -widest, widest, anchor_tolerance));

  double score_slope = 0;
  double anchor_slope = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const double variance = tilted_moments(table[row], ratio).second;
    score_slope += scores[row] * variance;
    anchor_slope += anchor[row] * variance;
  }
  double excess = 0;
  double variance = 0;
  double uncentred = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const auto [row_excess, row_variance] = tilted_moments(table[row], ratio);
    const double contrast = scores[row] - score_slope / anchor_slope * anchor[row];
    excess += contrast * row_excess;
    variance += square(contrast) * row_variance;
    uncentred += square(scores[row]) * row_variance;
  }
  return variance > 1e-20 * uncentred ? excess / std::sqrt(variance) : 0.0;
}

}  // namespace saddlerank::detail::inference
