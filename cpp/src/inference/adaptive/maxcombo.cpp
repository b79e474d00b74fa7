#include "inference/adaptive/calibration.hpp"

#include "inference/adaptive/components.hpp"
#include "inference/adaptive/size_warnings.hpp"
#include "numeric/check.hpp"
#include "route/support.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

class MaxComboStatistic final : public CombinedStatistic {
 public:
  explicit MaxComboStatistic(const MaxComboOptions& options)
      : options_(options), components_(options.weights.size()) {}

  std::unique_ptr<CombinedStatistic> clone() const override {
    return std::make_unique<MaxComboStatistic>(*this);
  }

  void weigh(RiskSets& risk) override {
    for (std::size_t i = 0; i < components_.size(); ++i) {
      risk.weigh(options_.weights[i], true);
      components_.weights[i] = risk.weight;
    }
  }

  double evaluate(const TwoGroupTable& table) override {
    components_.standardize(table);
    return components_.maximum(options_.alternative);
  }

  void describe(const TwoGroupTable& table, AdaptiveResult& result) const override {
    result.statistic = components_.maximum(options_.alternative);
    result.log_pvalue = components_.log_joint_tail(table, options_.alternative);
    for (const Weight& weight : options_.weights) result.components.push_back(weight.name());
    result.z = components_.z;
    result.correlation = components_.correlations(table);
    if (!components_.any_varies()) result.warnings.push_back(no_variation_warning(table));
  }

 private:
  const MaxComboOptions& options_;
  Components components_;
};

}  // namespace
}  // namespace detail::inference

using namespace detail::inference;

AdaptiveResult maxcombo(const Sample& sample, std::span<const int> group,
                        const MaxComboOptions& options) {
  if (options.weights.empty() || options.weights.size() > max_weights) {
    reject("weights", std::to_string(options.weights.size()) + " weights",
           "must hold from 1 to 32");
  }
  MaxComboStatistic statistic(options);
  const Cohort cohort = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  const Request request =
      require_supported({Feature::maxcombo, cohort, {.method = options.method}});
  AdaptiveResult result =
      calibrate(statistic, cohort, options.method, options.mid_p, options.check_follow_up);
  warn_if_liberal(result, "MaxCombo",
                  options.weights.size() == 1 ? Sizing::one_weight : Sizing::fixed_weights);
  keep_supported_advice(request, result.warnings);
  return result;
}

}  // namespace saddlerank
