#pragma once

#include <span>

#include "law/covariates/null_model.hpp"
#include "tail/saddlepoint/covariates/conditional_saddlepoint.hpp"

// The tails of a marker's score under Cox's model. Markers are centred in each stratum.

namespace saddlerank::detail::route {

/// By the conditional saddlepoint, held near the Poisson law, which answers if that fails. It may
/// change the marker by a linear function of the covariates.
PValue adjusted_pvalue(const NullModel& model, std::span<const std::size_t> stratum_start,
                       std::span<double> marker, const Question& question,
                       ConditionalSaddlepoint& saddlepoint);

/// By the Poisson law of the expected events, which takes the follow-up as it was.
PValue poisson_pvalue(const NullModel& model, std::span<const double> doses,
                      const Question& question);

/// With many ties Breslow's information overstates the variance that the conditional law finds. A
/// marker with ample events must still agree with that model's hazard ratio, so its variance is
/// multiplied by this.
double tie_inflation(const NullModel& model, std::span<const double> marker);

}  // namespace saddlerank::detail::route
