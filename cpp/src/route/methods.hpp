#pragma once

#include <string_view>

#include "score/scores.hpp"
#include "tail/pvalue.hpp"
#include "tail/route.hpp"

namespace saddlerank::detail::route {

/// What the analyses need to know of a method. What it takes is in support.cpp.
struct Traits {
  /// When the method takes all groups to be censored alike.
  enum class EqualFollowUp { never, always, unless_scores_follow_risk_sets };

  std::string_view name;
  EqualFollowUp equal_follow_up = EqualFollowUp::never;
  bool random = false;
  /// It gives the permutation distribution, or close to it, without randomness.
  bool follows_permutations = false;
  bool closed_form = false;  ///< A test takes about as long as scoring the sample.
  /// The order among censored times can change the p-value, though it changes no score.
  bool sees_censoring_order = false;
  /// Its intervals and curves take the short cuts that the papers' own methods go without.
  bool inverted_quickly = false;
};

/// In the order of the alternatives of Method.
std::span<const Traits> all_traits();
inline const Traits& traits_of(const Method& method) { return all_traits()[method.index()]; }

/// Whether the test, as these options make it, assumes that all groups are censored alike.
bool assumes_equal_follow_up(const TestOptions& options);

/// With a row for each subject if the method treats them one by one, and else as it is.
Cohort rows_for(const Method& method, Cohort cohort);

/// A result's `method`. The double saddlepoint keeps its name where it counts the last few
/// labellings, and the normal approximation where it is a chi-square.
std::string_view method_name(const Method& asked, Route route);

/// The p-value by a method, which must support the request.
PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question);
PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question);

}  // namespace saddlerank::detail::route
