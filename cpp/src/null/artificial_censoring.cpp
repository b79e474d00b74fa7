#include "null/artificial_censoring.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const ArtificialCensoring&, const ScoredCohort&, const Question&) {
  reject("method", "'artificial_censoring'", "is not available");
}

}  // namespace saddlerank::detail
