#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "numeric/linear/quadratic_form.hpp"
#include "numeric/special.hpp"
#include "saddlerank/error.hpp"
#include "saddlerank/options.hpp"
#include "tail/route.hpp"

namespace saddlerank::detail::tail {

/// What is asked of a null distribution.
struct Question {
  Alternative alternative = Alternative::two_sided;
  bool mid_p = true;
  TwoSided two_sided = TwoSided::doubled;

  static Question of(const TestOptions& options) {
    return {options.alternative, options.mid_p, options.two_sided};
  }
  bool by_distance() const {
    return alternative == Alternative::two_sided && two_sided == TwoSided::distance;
  }
};

/// The log of a tail probability, with bounds that equal it unless the method gives others.
struct Tail {
  double log_p = 0.0;
  double log_low = log_p;
  double log_high = log_p;
};

/// Both tails at one threshold. Its own probability is in both, halved for a mid-p.
struct Tails {
  Tail lower, upper;
  Route route = Route::support_edge;
  bool bounded = false;
  bool doubtful = false;       ///< The approximation is known to be poor here.
  bool smooth = false;         ///< The law is known to have neither modes nor a coarse lattice.
  std::int64_t resamples = 0;  ///< Where the tails were sampled.
  double standard_error = 0;   ///< Of either of them.

  /// From the logs of P(below), P(equal) and P(above).
  static Tails of_masses(double below, double equal, double above, bool mid_p, Route route);
  /// From one tail of a distribution without atoms.
  static Tails of_one_tail(double log_p, bool upper, Route route);
  /// From the normal score of the lower tail, which may be infinite.
  static Tails of_score(double score, Route route) {
    return of_one_tail(std::isinf(score) ? -infinity : log_normal_cdf(-std::abs(score)), score > 0,
                       route);
  }
};

/// The answer of a null distribution. The optional parts go to TestResult's fields of those names.
struct PValue {
  double log_p = 0.0;
  double log_lower = 0.0;  ///< The one-sided values, whatever was asked; intervals need both.
  double log_upper = 0.0;
  Route route = Route::support_edge;
  bool mid_p = false;
  std::optional<std::pair<double, double>> bounds;
  std::optional<double> standard_error;
  std::optional<std::int64_t> resamples;
  std::optional<double> skewness, bias;
  std::optional<double> statistic;  ///< Set by a method that has a statistic of its own.
  std::optional<int> df;
  std::vector<Warning> warnings;
  bool smooth = false;
};

/// The side of the smaller tail; by distance, that of the statistic. Empty if there is neither.
std::optional<Alternative> direction_of(const PValue& p, const Question& question,
                                        double statistic);

Warning no_information_warning();

/// `mirrored` are the tails at minus the observed value, needed only when `question.by_distance()`.
PValue combine_tails(const Question& question, double observed, const Tails& tails,
                     const Tails& mirrored);

/// The mid-p of the tail that the observed value lies in, and an estimate of its relative error.
struct TailEstimate {
  double log_p;
  bool upper;
  double error;
  double hazard = 0;  ///< The density over the tail, per deviation.
};

/// At least the hazard of a normal law at this z.
inline double normal_hazard(double z) { return std::abs(z) + 0.8; }

/// Only large values of a quadratic form are extreme.
inline Question upper_tail(const Question& question) {
  return {Alternative::shorter, question.mid_p};
}

/// Adds the statistic and its degrees of freedom.
PValue with_form(PValue result, const QuadraticForm& form, double observed);

/// Answers from tails_at(threshold), for a statistic of mean 0 known to within `tolerance`.
template <class TailsAt>
PValue answer(const Question& question, double observed, double tolerance, TailsAt&& tails_at) {
  const Tails tails = tails_at(observed);
  const bool mirror = question.by_distance() && 2 * std::abs(observed) > tolerance;
  if (mirror) return combine_tails(question, observed, tails, tails_at(-observed));
  if (!question.by_distance()) return combine_tails(question, observed, tails, tails);
  // At the mean everything is at least as far out, and a mid-p leaves out half of the mean's mass.
  PValue result = combine_tails(question, observed, tails, tails);
  if (question.mid_p && tolerance > 0) {
    const double above = std::exp(tails_at(2 * tolerance).upper.log_p);
    const double below = std::exp(tails_at(-2 * tolerance).lower.log_p);
    result.log_p = std::min(std::log((1 + above + below) / 2), 0.0);
    if (result.bounds)
      result.bounds->first = std::min(result.bounds->first, std::exp(result.log_p));
  }
  return result;
}

}  // namespace saddlerank::detail::tail
