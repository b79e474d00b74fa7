#include "null/edgeworth.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Edgeworth&, const ScoredCohort&, const Question&) {
  reject("method", "'edgeworth'", "is not available");
}

}  // namespace saddlerank::detail
