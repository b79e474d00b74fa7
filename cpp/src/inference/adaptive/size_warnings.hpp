#pragma once

#include <string_view>

#include "saddlerank/adaptive.hpp"

namespace saddlerank::detail {

/// The kinds of asymptotic p-value, by what they need to hold their size.
enum class Sizing {
  one_weight,
  fixed_weights,
  fitted_weights,
  fitted_weights_unadjusted,  ///< Their two statistics are taken as one.
  curve_ratios,
};

/// Warns where the p-value is asymptotic and, by simulation, a 5% test rejects over 6%.
/// `calibrates` says whether the sample allows the methods that hold the level.
void warn_if_liberal(AdaptiveResult& result, std::string_view test, Sizing sizing,
                     bool calibrates = true);

}  // namespace saddlerank::detail
