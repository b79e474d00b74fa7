#pragma once

#include "data/risk_sets.hpp"
#include "numeric/linear/cholesky.hpp"
#include "score/cox/basis.hpp"

namespace saddlerank::detail::score {

/// A score as a sum of jumps, each of which occurs at its rate.
struct ScoreJumps {
  std::vector<double> jump, rate;

  double variance() const;
};

/// Cox's model for the columns of a basis.
class CoxRegression {
 public:
  /// Keeps references. Of the risk sets it reads only the events and their places. Events, expected
  /// events and residuals are totals over each row's subjects.
  CoxRegression(const Layout& layout, const RiskSets& risk, const Basis& basis, CoxTies ties);

  /// One for each column of the basis. They start at 0.
  std::vector<double> slopes;

  /// Maximises the partial likelihood over the first `free` slopes, by damped Newton steps. Where
  /// it is monotone they stop once the residuals have reached their limit.
  void maximise(std::size_t free);
  /// For each column as it was given, the sign of the infinity that its slope has headed for, or 0.
  std::span<const int> divergence() const { return divergence_; }
  /// Whether a slope grew until the digits ran out, which leaves no information on anything else.
  bool exhausted() const { return exhausted_; }
  /// Of the first `count` columns as they were given.
  std::vector<Coefficient> coefficients(std::size_t count) const;
  /// Names those of the first `count` columns whose slopes diverge.
  void warn_if_monotone(std::size_t count, std::vector<Warning>& warnings) const;

  double log_likelihood() const { return log_likelihood_; }
  std::span<const double> log_hazards() const { return eta_; }
  std::span<const double> events() const { return events_; }
  std::span<const double> residuals() const { return residuals_; }
  /// The regression of the first fixed column on the free ones, in the metric of the information.
  std::vector<double> regression_on_free() const;
  std::span<const double> expected() const { return expected_; }

  // The information on a further column g is sum(expected g^2) less `squared_means`.
  /// The sum over the likelihood's factors of the square of the risk set's mean.
  double squared_means(std::span<const double> column, std::vector<double>& scratch) const;
  /// Columns h such that estimating the slopes costs g the sum of (h'g)^2 of its information.
  Columns nuisance_columns() const;
  /// The law of the score for a further column. Its jumps are what the strata and the free columns
  /// leave of that column, and its rates the expected events, scaled to give the information.
  ScoreJumps score_law(std::span<const double> column) const;

 private:
  /// Subjects whose hazards share a scale, so that none overflows. Latest first.
  struct Run {
    std::size_t begin, end;
    double carried;  ///< Turns a sum over the previous run and all after it into this scale.
  };
  /// A multiple of the sum from `first` on and of that from `rest` on. The squares of these, for a
  /// column, add up to those of its means over the factors of the likelihood.
  struct MeanTerm {
    std::uint32_t first, rest;
    double of_first, of_rest;
  };

  void set_hazards();
  void set_residuals();
  void set_information();
  bool restart(std::size_t free);
  void note_divergence();
  void sum_backwards(const double* column, double* sums) const;
  void mean_terms(std::span<const double> column, double* sums, std::span<double> means) const;

  std::span<const std::size_t> stratum_start_;
  std::span<const double> count_;
  const RiskSets& risk_;
  const Basis& basis_;
  CoxTies ties_;

  std::vector<double> events_, eta_, hazard_, expected_, residuals_, sums_;
  std::vector<double> row_shift_;
  std::vector<int> divergence_;
  std::vector<Run> runs_;
  std::vector<MeanTerm> terms_;
  Columns means_;
  double log_likelihood_ = 0;
  bool exhausted_ = false;
  std::vector<double> score_, information_, step_;
  Cholesky factor_;  ///< Of the information on the free slopes.
};

}  // namespace saddlerank::detail::score
