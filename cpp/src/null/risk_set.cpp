#include "null/risk_set.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const RiskSet&, const ScoredCohort&, const Question&) {
  reject("method", "'risk_set'", "is not available");
}

}  // namespace saddlerank::detail
