#pragma once

#include <optional>

#include "data/cohort.hpp"
#include "saddlerank/kaplan_meier.hpp"

namespace saddlerank::detail::data {

/// Follows a falling curve down to a half. Where the curve rests at a half, the median is midway to
/// its next drop, as in R's survival.
class MedianSearch {
 public:
  /// Call it at each event time, in order. NaN reaches nothing.
  void pass(double time, double survival) {
    constexpr double rounding = 1e-9;  // Above the error of a product of a million factors.
    if (settled_ || !(survival <= 0.5 + rounding)) return;
    const bool below = survival < 0.5 - rounding;
    if (!median_) {
      median_ = time;
    } else if (below) {
      median_ = *median_ / 2 + time / 2;
    }
    settled_ = below;
  }

  bool settled() const { return settled_; }
  std::optional<double> median() const { return median_; }

 private:
  std::optional<double> median_;
  bool settled_ = false;
};

/// The public function, for groups or doses.
KaplanMeierResult survival_by_level(const Sample& sample, const Levels& levels,
                                    const KaplanMeierOptions& options);

}  // namespace saddlerank::detail::data
