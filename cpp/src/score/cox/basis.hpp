#pragma once

#include <optional>
#include <string>

#include "data/cohort.hpp"
#include "numeric/linear/columns.hpp"
#include "saddlerank/covariates.hpp"

namespace saddlerank::detail::score {

/// Covariates in a cohort's order, centred within strata and made orthogonal with variance 1. That
/// keeps Newton's method well conditioned, and results free of units and reference categories.
class Basis {
 public:
  explicit Basis(std::span<const std::size_t> stratum_start);
  /// Throws InvalidArgument, by name, for a covariate that is bad, constant or collinear.
  Basis(const Cohort& cohort, std::span<const Covariate> covariates, std::size_t rows);

  /// For a cohort of the rows whose values are not NaN. A column that is constant or collinear
  /// among those has nothing to adjust for, and is left out.
  Basis among(const Cohort& rest, std::span<const double> values) const;

  /// Adds a column. If the strata and the earlier columns determine it, it is left out, and the
  /// names of those columns are returned.
  std::optional<std::vector<std::string>> add(std::string name, std::span<const double> values);

  const Columns& columns() const { return columns_; }
  std::size_t size() const { return columns_.size(); }
  const std::string& name(std::size_t j) const { return names_[j]; }
  /// The standard deviation within strata of column j, as it was given.
  double deviation(std::size_t j) const { return deviation_[j]; }
  /// The same, given the earlier columns too.
  double own_deviation(std::size_t j) const { return deviation_[j] * loadings_[j][j]; }
  /// Turns slopes on the orthogonal columns into slopes per standard deviation of the given ones.
  std::vector<double> standardised(std::vector<double> slopes) const;

 private:
  void add_covariate(const Cohort& cohort, const Covariate& covariate);
  void add_or_reject(std::string name, std::span<const double> values);

  std::vector<std::size_t> stratum_start_;
  Columns columns_;
  std::vector<std::string> names_;
  std::vector<double> deviation_;
  std::vector<std::vector<double>> loadings_;  ///< Of each standardised column on those up to it.
};

/// 'a', 'b' and 'c'.
std::string quoted_names(std::span<const std::string> names);

}  // namespace saddlerank::detail::score
