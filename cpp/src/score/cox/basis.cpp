#include "score/cox/basis.hpp"

#include <algorithm>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::score {
namespace {

/// A column with less than this share of its length left is collinear, as in R's lm. Single
/// precision, in which such columns are often stored, errs by about as much.
constexpr double collinear_share = 1e-6;
/// Variation this small beside a column's size is the rounding error of its values.
constexpr double constant_share = 1e-13;
/// A column with less than this share of the largest slope is not named as a cause.
constexpr double named_share = 1e-4;
/// With more categories than this, and fewer than two subjects in each, a column is an identifier.
constexpr std::size_t few_categories = 8;
/// Subjects times columns. The fit holds about five such matrices, 8 GB at the limit.
constexpr double most_basis_values = 2e8;

std::string quoted_name(const std::string& name) { return "'" + name + "'"; }

void check_values(const Covariate& covariate, std::size_t rows) {
  const std::string name = quoted_name(covariate.name);
  if (covariate.values.size() != rows) {
    reject("covariates", name + " with " + std::to_string(covariate.values.size()) + " values",
           "must have one for each of the " + std::to_string(rows) + " rows");
  }
  const auto categories = static_cast<double>(covariate.categories.size());
  for (std::size_t i = 0; i < rows; ++i) {
    const double value = covariate.values[i];
    if (!(std::abs(value) <= 1e300)) {
      reject_element("covariates", i, value, name + " must be a number between -1e300 and 1e300");
    }
    if (categories > 0 && !(value >= 0 && value < categories && value == std::floor(value))) {
      reject_element("covariates", i, value,
                     name + " must be the position of one of its categories");
    }
  }
}

std::vector<std::size_t> categories_in_use(const Cohort& cohort, const Covariate& covariate) {
  std::vector<bool> used(covariate.categories.size());
  for (const std::uint32_t row : cohort.row) {
    used[static_cast<std::size_t>(covariate.values[row])] = true;
  }
  std::vector<std::size_t> categories;
  for (std::size_t c = 0; c < used.size(); ++c) {
    if (used[c]) categories.push_back(c);
  }
  return categories;
}

void check_width(const Cohort& cohort, std::span<const Covariate> covariates) {
  std::size_t columns = 0;
  for (const Covariate& covariate : covariates) {
    const std::size_t own =
        covariate.categories.empty() ? 1 : categories_in_use(cohort, covariate).size() - 1;
    if (own > max_covariate_columns ||
        (own > few_categories && 2 * static_cast<double>(own) > cohort.subjects())) {
      reject("covariates",
             quoted_name(covariate.name) + " with " + std::to_string(own + 1) + " categories",
             "has too many to fit; a measurement must hold numbers only, and strata can take any "
             "number of categories");
    }
    columns += own;
  }
  const std::string found = std::to_string(columns) + " columns";
  if (columns > max_covariate_columns) reject_size("covariates", found, "the limit is 200 columns");
  if (static_cast<double>(columns) * static_cast<double>(cohort.size()) > most_basis_values) {
    reject_size("covariates", found + " of " + std::to_string(cohort.size()) + " rows",
                "the limit is 200 million values");
  }
}

}  // namespace

std::string quoted_names(std::span<const std::string> names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    text += (i == 0 ? "" : i + 1 == names.size() ? " and " : ", ") + quoted_name(names[i]);
  }
  return text;
}

Basis::Basis(std::span<const std::size_t> stratum_start)
    : stratum_start_(stratum_start.begin(), stratum_start.end()), columns_(stratum_start.back()) {}

Basis::Basis(const Cohort& cohort, std::span<const Covariate> covariates, std::size_t rows)
    : Basis(cohort.stratum_start) {
  for (const Covariate& covariate : covariates) check_values(covariate, rows);
  check_width(cohort, covariates);
  for (const Covariate& covariate : covariates) add_covariate(cohort, covariate);
}

void Basis::add_covariate(const Cohort& cohort, const Covariate& covariate) {
  std::vector<double> values(cohort.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = covariate.values[cohort.row[i]];
  const std::vector<std::size_t> categories = covariate.categories.empty()
                                                  ? std::vector<std::size_t>{}
                                                  : categories_in_use(cohort, covariate);
  if (categories.size() < 2) return add_or_reject(covariate.name, values);
  std::vector<double> indicator(values.size());
  for (const std::size_t category : std::span(categories).subspan(1)) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      indicator[i] = values[i] == static_cast<double>(category) ? 1 : 0;
    }
    add_or_reject(covariate.name + "=" + covariate.categories[category], indicator);
  }
}

void Basis::add_or_reject(std::string name, std::span<const double> values) {
  const std::string shown = quoted_name(name);
  const auto causes = add(std::move(name), values);
  if (!causes) return;
  const std::string within = stratum_start_.size() > 2 ? " within each stratum" : "";
  reject("covariates", shown,
         causes->empty() ? "is constant" + within + ", so it cannot be adjusted for"
                         : "is collinear with " + quoted_names(*causes) + within +
                               ", so its own effect cannot be fitted");
}

std::optional<std::vector<std::string>> Basis::add(std::string name,
                                                   std::span<const double> values) {
  checkpoint();
  const auto n = static_cast<double>(values.size());
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double unit = std::ldexp(1.0, std::ilogb(std::max(largest, 1e-300)));
  std::vector<double> column(values.size()), fitted(values.size());
  for (std::size_t s = 0; s + 1 < stratum_start_.size(); ++s) {
    const std::size_t begin = stratum_start_[s], end = stratum_start_[s + 1];
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) {
      sum += column[i] = (values[i] - values[begin]) * (1 / unit);
    }
    const double mean = sum / static_cast<double>(end - begin);
    for (std::size_t i = begin; i < end; ++i) column[i] -= mean;
  }
  const double deviation = std::sqrt(dot(column, column) / n);
  if (deviation <= constant_share) return std::vector<std::string>{};

  // Gram and Schmidt's method, done again if most of the column cancels.
  std::vector<double> loadings(size());
  double left = deviation;
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> slopes(size());
    kernels().add_projections(columns_.block(), column, slopes.data());
    for (std::size_t j = 0; j < size(); ++j) loadings[j] += (slopes[j] /= n) / deviation;
    kernels().combine_columns(columns_.block(), slopes.data(), fitted);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] -= fitted[i];
    left = std::sqrt(dot(column, column) / n);
    if (left > deviation / 2) break;
  }
  if (left <= std::max(collinear_share * deviation, constant_share)) {
    std::vector<std::string> causes;
    const std::vector<double> slopes = standardised(loadings);
    for (std::size_t j = 0; j < size(); ++j) {
      if (std::abs(slopes[j]) > named_share) causes.push_back(names_[j]);
    }
    return causes;
  }
  for (double& value : column) value *= 1 / left;
  columns_.append(column);
  loadings.push_back(left / deviation);
  loadings_.push_back(std::move(loadings));
  deviation_.push_back(deviation * unit);
  names_.push_back(std::move(name));
  return {};
}

std::vector<double> Basis::standardised(std::vector<double> slopes) const {
  for (std::size_t j = slopes.size(); j-- > 0;) {
    slopes[j] /= loadings_[j][j];
    for (std::size_t k = 0; k < j; ++k) slopes[k] -= loadings_[j][k] * slopes[j];
  }
  return slopes;
}

Basis Basis::among(const Cohort& rest, std::span<const double> values) const {
  Basis basis(rest.stratum_start);
  for (std::size_t j = 0; j < size(); ++j) basis.add({}, elements_with(columns_[j], values));
  return basis;
}

}  // namespace saddlerank::detail::score
