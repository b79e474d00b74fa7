#pragma once

#include <vector>

#include "data/cohort.hpp"
#include "saddlerank/weight.hpp"

namespace saddlerank::detail::inference {

/// The test of symmetry that allows for censoring and for an estimated centre.
///
/// Right of the centre, a distance is an ordinary censored time. Left of it, the Kaplan-Meier
/// estimate stands in for the subjects, since early deaths are the likelier to be seen.
class CensoredSymmetry {
 public:
  /// `scale` turns a time into the variable whose symmetry is tested. Keeps a reference to the
  /// weight.
  CensoredSymmetry(const Cohort& cohort, double (*scale)(double), const Weight& weight);

  /// Two statistics of mean 0 at the true centre of a symmetric law, and their covariance.
  struct Contrasts {
    double shape = 0;    ///< The log-rank statistic of the right distances against the left.
    double balance = 0;  ///< The subjects estimated to lie left of the centre, less those right.
    double shape_variance = 0, balance_variance = 0, covariance = 0;
    double unweighted = 0;  ///< `shape` with the log-rank weight.

    double z() const;
  };
  Contrasts about(double centre) const;

  /// The same about the estimated median, with `shape` and its variance allowing for the estimate.
  Contrasts about_median(double median) const;

 private:
  /// An event time of a stratum. Masses are in subjects.
  struct Jump {
    double value, events;
    double mass, beyond;  ///< Of the Kaplan-Meier estimate: at this value, and above it.
    double excess;  ///< The variance that censoring adds, for each unit of a squared contrast.
  };
  struct Stratum {
    std::vector<Jump> jumps;
    std::vector<double> values, counts;  ///< Of all its rows.
    double subjects;
  };

  void add(const Stratum& stratum, double centre, Contrasts& contrasts) const;

  std::vector<Stratum> strata_;
  double subjects_;
  std::vector<double> event_values_;        ///< Rising.
  std::vector<double> events_before_{0.0};  ///< Of each, and then all.
  const Weight& weight_;
};

}  // namespace saddlerank::detail::inference
