#pragma once

#include <optional>

#include "score/scores.hpp"

namespace saddlerank::detail::route {

/// The log of the omnibus p-value without the assumption of equal follow-up, from that with it.
///
/// The form is the squared z of one contrast, that in which the groups differ most. Its normal
/// score is found under permutation and conditional on follow-up, and the p-value is multiplied by
/// the ratio of the chi-square tails at the two. So every direction keeps its share of the level.
/// Empty for a sample that the follow-up saddlepoint does not take.
std::optional<double> log_omnibus_follow_up_pvalue(const ScoredCohort& scored, double log_p);

}  // namespace saddlerank::detail::route
