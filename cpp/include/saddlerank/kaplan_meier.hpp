#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "saddlerank/error.hpp"
#include "saddlerank/sample.hpp"

namespace saddlerank {

struct KaplanMeierOptions {
  /// The scale on which the pointwise limits are symmetric.
  enum class Limits {
    log,      ///< log S, the default of R's survfit.
    log_log,  ///< log(-log S), as in lifelines.
    plain,    ///< S itself.
  };
  double confidence_level = 0.95;
  Limits limits = Limits::log;
  std::vector<double> times = {};  ///< Of the tables, in any order. By default round numbers.
  bool at_event_times = false;     ///< In place of `times`: each time at which any group has one.
};

/// One group's estimate and counts, with one element for each time. What the data do not determine
/// is NaN: the estimate after the group's last time, and the error and limits of an estimate of 0.
struct SurvivalTable {
  std::vector<double> time;
  std::vector<double> at_risk;  ///< Just before the time.
  // These three count from the table's next earlier time, up to and including this one.
  std::vector<double> events;
  std::vector<double> censored;
  std::vector<double> expected;  ///< Events, if survival were the same in all groups of a stratum.
  std::vector<double> survival;
  std::vector<double> standard_error;  ///< Greenwood's.
  std::vector<double> low;
  std::vector<double> high;
};

struct GroupSurvival {
  std::int64_t n = 0;
  std::int64_t observed = 0;
  double expected = 0.0;
  /// Where the curve and its two limits reach a half. Empty if they do not.
  std::optional<double> median, median_low, median_high;
  SurvivalTable curve;  ///< At each time when one of the group leaves or enters.
  SurvivalTable table;  ///< At the chosen times.
};

struct KaplanMeierResult {
  std::vector<GroupSurvival> groups;
  std::vector<Warning> warnings;
};

/// Survival in the groups 0, 1, ..., or without `group` in the whole sample. The curves pool the
/// strata, which affect only the expected events.
KaplanMeierResult kaplan_meier(const Sample& sample, std::span<const int> group = {},
                               const KaplanMeierOptions& options = {});

}  // namespace saddlerank
