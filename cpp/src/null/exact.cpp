#include "null/exact.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Exact&, const LinearStatistic&, const Question&) {
  reject("method", "'exact'", "is not available");
}

}  // namespace saddlerank::detail
