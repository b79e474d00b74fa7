#pragma once

#include <array>

#include "layers.hpp"
#include "numeric/linear/columns.hpp"

namespace saddlerank::detail::law {

/// The subjects' side of the conditional test, which is the same for every marker.
class ConditionalDesign {
 public:
  ConditionalDesign() = default;
  /// From covariates that are orthonormal and residuals that sum to 0 within each stratum. `risk`
  /// is the direction, in those covariates, of the fitted hazard.
  ConditionalDesign(const Columns& covariates, std::span<const double> residuals,
                    std::span<const double> events, std::span<const double> risk,
                    std::span<const std::size_t> stratum_start);

  /// The conditions, of variance 1; then the residuals at variance 1; then the event indicator.
  const Columns& columns() const { return columns_; }
  /// The first columns, to which the residuals are orthogonal.
  ColumnBlock covariates() const { return columns_.block(covariates_); }
  std::size_t score() const { return columns_.size() - 2; }
  std::size_t events() const { return columns_.size() - 1; }

  /// For each subject, the combination of the covariates that goes most with risk and with events.
  std::span<const double> prognosis() const { return prognosis_; }
  /// What the residuals have been multiplied by.
  double score_scale() const { return score_scale_; }
  /// Of the residuals in a stratum.
  double stratum_variance(std::size_t stratum) const { return stratum_variance_[stratum]; }
  /// Of all the residuals.
  double skewness() const { return skewness_; }
  /// The variance of a residual given its event indicator, over the square of the gap that an event
  /// makes.
  double mode_variance() const { return mode_variance_; }

  /// The covariance, by rows, of the noise on the totals of the columns, which acts as a ridge.
  /// `squares` is the marker's sum of squares: about the number of carriers.
  void set_noise(double squares, std::vector<double>& noise) const;

 private:
  /// A unit vector along which the residuals' spread may change, and its share of such change.
  struct Direction {
    std::vector<double> vector;
    double share = 0;
  };

  void set_directions(std::span<const double> risk, std::span<const double> propensity);
  void add_curvature(std::span<const std::size_t> stratum_start);
  void describe_residuals(double explained_events, std::span<const std::size_t> stratum_start);

  Columns columns_;
  std::size_t covariates_ = 0;
  std::array<Direction, 2> directions_;
  std::vector<double> prognosis_, stratum_variance_;
  double score_scale_ = 1, skewness_ = 0, mode_variance_ = 0;
};

}  // namespace saddlerank::detail::law
