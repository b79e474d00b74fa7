#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "data/cohort.hpp"
#include "saddlerank/error.hpp"

namespace saddlerank::detail::law {

/// The log-rank scores of the pooled sample with censoring as the event. They do not depend on the
/// labels, so a scan computes them once. Keeps a pointer to the cohort.
///
/// Censoring "clearly differs" when a test of these scores rejects at 1% under both the permutation
/// variance and the hypergeometric one.
class CensoringScores {
 public:
  explicit CensoringScores(const Cohort& cohort);

  /// One for each subject of the cohort, in its order. They sum to 0 in each stratum.
  std::span<const double> scores() const { return scores_; }

  /// The rule, in linear time, for a marker or dose in the cohort's order.
  bool confirms(std::span<const double> marker) const;

  /// The p-value of the rule for the cohort's own levels, if they clearly differ.
  std::optional<double> pvalue_of_levels() const;

 private:
  struct Stratum {
    std::size_t relevant_end;  ///< Censoring from this subject on follows the last event.
    double subjects;
    /// Times the sums of the squared and cubed deviations of a dose, these give the second and
    /// third permutation cumulants of the sum of score times dose.
    double second, third;
  };
  struct Contrast;

  template <class Dose>
  std::optional<double> rejection(Dose dose, double level) const;
  template <class Dose>
  double risk_set_variance(Dose dose) const;
  std::vector<Contrast> level_contrasts() const;

  const Cohort* cohort_;
  std::vector<double> scores_;
  std::vector<Stratum> strata_;
};

/// A warning if the levels are clearly censored differently. `when` reads on from "Follow-up
/// differs between the groups".
std::optional<Warning> check_censoring(const Cohort& cohort, std::string_view when = "");

}  // namespace saddlerank::detail::law
