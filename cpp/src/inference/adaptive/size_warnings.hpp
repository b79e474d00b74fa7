#pragma once

#include <string_view>

#include "layers.hpp"
#include "saddlerank/adaptive.hpp"

namespace saddlerank::detail::inference {

/// The kinds of asymptotic p-value, by what they need to hold their size.
enum class Sizing {
  one_weight,
  fixed_weights,
  fitted_weights,
  fitted_weights_unadjusted,  ///< Their two statistics are taken as one.
  curve_ratios,
};

/// Warns where the p-value is asymptotic and, by simulation, a 5% test rejects over 6%.
///
void warn_if_liberal(AdaptiveResult& result, std::string_view test, Sizing sizing);

}  // namespace saddlerank::detail::inference
