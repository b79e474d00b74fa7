#pragma once

#include <memory>

#include "inference/adaptive/two_group_table.hpp"
#include "saddlerank/adaptive.hpp"

namespace saddlerank::detail::inference {

/// A statistic that combines weighted log-rank statistics, with its workspace.
class CombinedStatistic {
 public:
  virtual ~CombinedStatistic() = default;
  virtual std::unique_ptr<CombinedStatistic> clone() const = 0;

  /// Evaluates the weights that ignore the labels. It may overwrite `risk.weight`.
  virtual void weigh(RiskSets& risk) = 0;
  /// Does all the rest, and returns what ranks the replicates: larger is more extreme.
  virtual double evaluate(const TwoGroupTable& table) = 0;
  /// Writes the statistic, the components and the asymptotic `log_pvalue` of the last evaluation.
  virtual void describe(const TwoGroupTable& table, AdaptiveResult& result) const = 0;
};

/// The result of a combined test, with its p-value by Normal, MonteCarlo or FollowUp.
AdaptiveResult calibrate(CombinedStatistic& statistic, const Cohort& cohort, const Method& method,
                         bool mid_p, bool check_follow_up);

}  // namespace saddlerank::detail::inference
