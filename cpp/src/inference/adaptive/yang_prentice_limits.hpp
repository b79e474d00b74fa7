#pragma once

#include "inference/adaptive/yang_prentice.hpp"

namespace saddlerank::detail::inference {

/// Adds the standard errors and the intervals to a result that has its fit and its groups.
void add_limits(YangPrenticeResult& result, const YangPrenticeMoments& at_fit,
                const TwoGroupTable& table, double confidence_level);

}  // namespace saddlerank::detail::inference
