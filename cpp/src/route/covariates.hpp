#pragma once

#include <span>

#include "law/covariates/null_model.hpp"
#include "tail/saddlepoint/covariates/conditional_saddlepoint.hpp"

// The tails of a marker's score under Cox's model. Markers are centred in each stratum.

namespace saddlerank::detail::route {

/// Cox's score for a marker, its z, and the share of its information that the covariates leave.
struct ScoreTest {
  double score, z, unexplained;
};

/// By a gamma law with the score's first three moments, in Wilson and Hilferty's (1931) cube root.
/// A large scan tries it first, and it is empty unless p is clearly above 0.05.
std::optional<PValue> three_moment_pvalue(const NullModel& model, std::span<const double> marker,
                                          const MarkerMoments& moments, const ScoreTest& test,
                                          const Question& question);

/// By the conditional saddlepoint, held near the Poisson law, which answers if that fails. It may
/// change the marker by a linear function of the covariates.
PValue adjusted_pvalue(const NullModel& model, std::span<double> marker, const Question& question,
                       ConditionalSaddlepoint& saddlepoint);

/// By the Poisson law of the expected events, which takes the follow-up as it was.
PValue poisson_pvalue(const NullModel& model, std::span<const double> doses,
                      const Question& question);

}  // namespace saddlerank::detail::route
