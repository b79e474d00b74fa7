#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::route {

// When the default turns to the law given each group's follow-up: with delayed entry, to check a
// small p-value, and for intervals.

/// The default test when entry times change the risk sets, so that labels cannot be permuted: the
/// follow-up saddlepoint, carried over to three or more groups and to any number of doses.
PValue delayed_entry_pvalue(const ScoredCohort& scored, const Question& question);

/// A default test asks for the p-value conditional on follow-up when its own is at most this.
inline constexpr double checked_pvalue = 0.1;

/// The log of that p-value, given the log of the permutation test's, which it equals when no time
/// is censored. Empty for a sample that the follow-up saddlepoint does not take.
std::optional<double> log_follow_up_pvalue(const ScoredCohort& scored, const Question& question,
                                           double log_p);

/// Whether the permutation p-value claims something that the follow-up one does not bear out.
bool rests_on_equal_follow_up(double log_p, double log_follow_up_p);

Warning disagreement_warning(double log_p, double log_follow_up_p);

/// With more doses than this the permutation test may have to sample, at about 0.3 s a test.
inline constexpr std::size_t few_doses = 5;

/// The method that an interval or a curve inverts when this one is asked for. Never Auto.
Method inverted_method(const TestOptions& options, const Cohort& cohort);

}  // namespace saddlerank::detail::route
