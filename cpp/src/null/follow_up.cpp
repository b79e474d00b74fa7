#include "null/follow_up.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const FollowUp&, const ScoredCohort&, const Question&) {
  reject("method", "'follow_up'", "is not available");
}

}  // namespace saddlerank::detail
