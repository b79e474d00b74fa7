#include "numeric/linear/quadratic_form.hpp"

#include <numeric>

#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {

void GroupCovariance::add_multinomial(std::span<const double> sizes, double factor) {
  const double scale = factor / square(std::accumulate(sizes.begin(), sizes.end(), 0.0));
  for (std::size_t j = 0; j < groups_; ++j) {
    if (sizes[j] == 0) continue;
    for (std::size_t k = j + 1; k < groups_; ++k) {
      coupling_[j * groups_ + k] += scale * sizes[j] * sizes[k];
    }
  }
}

// V is the Laplacian of a graph on the groups. Eliminating a group leaves a Laplacian, by additions
// alone, so a pivot is exactly 0 for the last group of each connected part: the rank needs no
// threshold, as it would with a general factorisation.
QuadraticForm::QuadraticForm(const GroupCovariance& covariance) {
  const std::size_t groups = covariance.groups_;
  std::vector<double> coupling = covariance.coupling_;
  std::vector<double> residual(groups * groups);  // Each total less its regression on earlier ones.
  for (std::size_t j = 0; j < groups; ++j) residual[j * groups + j] = 1;
  for (std::size_t j = 0; j < groups; ++j) {
    const double* row = &coupling[j * groups];
    const double pivot = std::accumulate(row + j + 1, row + groups, 0.0);
    if (pivot == 0) continue;
    for (std::size_t k = j + 1; k < groups; ++k) {
      const double share = row[k] / pivot;
      for (std::size_t l = k + 1; l < groups; ++l) coupling[k * groups + l] += share * row[l];
      for (std::size_t l = 0; l <= j; ++l) {
        residual[k * groups + l] += share * residual[j * groups + l];
      }
    }
    kept_.push_back(j);
    for (const std::size_t l : kept_)
      whitening_.push_back(residual[j * groups + l] / std::sqrt(pivot));
  }
}

std::vector<double> QuadraticForm::whitening_row(std::size_t j, std::size_t groups) const {
  std::vector<double> row(groups);
  for (std::size_t l = 0; l <= j; ++l) row[kept_[l]] = whitening_[j * (j + 1) / 2 + l];
  return row;
}

double QuadraticForm::operator()(std::span<const double> totals) const {
  double form = 0;
  const double* coefficient = whitening_.data();
  for (std::size_t j = 0; j < kept_.size(); ++j) {
    double whitened = 0;
    for (std::size_t l = 0; l <= j; ++l) whitened += *coefficient++ * totals[kept_[l]];
    form += whitened * whitened;
  }
  return form;
}

std::vector<double> QuadraticForm::contrast(std::span<const double> totals) const {
  std::vector<double> weights(totals.size());
  for (std::size_t j = 0; j < kept_.size(); ++j) {
    const std::vector<double> row = whitening_row(j, totals.size());
    const double whitened = inner(row, totals);
    for (std::size_t l = 0; l < row.size(); ++l) weights[l] += whitened * row[l];
  }
  return weights;
}

}  // namespace saddlerank::detail::numeric
