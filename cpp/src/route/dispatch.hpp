#pragma once

#include "route/methods.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

// Each alternative of Method has an overload null_pvalue(options, data, question), where the data
// are a LinearStatistic if it only permutes labels and otherwise a ScoredCohort. These choose it.

namespace saddlerank::detail {

PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question);
PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question);

Traits traits_of(const Method& method);

/// Whether the test, as these options make it, assumes that all groups are censored alike.
bool assumes_equal_follow_up(const TestOptions& options);

/// Refuses more groups than the method takes.
void check_group_count(const Method& method, const Layout& layout);

/// Refuses a sample or a kind of p-value that the method does not take.
void check_method(const Method& method, const Cohort& cohort, bool mid_p);

}  // namespace saddlerank::detail
