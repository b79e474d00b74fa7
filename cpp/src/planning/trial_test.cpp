#include "planning/trial.hpp"

#include "numeric/special.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"
#include "saddlerank/hazard_ratio.hpp"
#include "saddlerank/simulate.hpp"

namespace saddlerank {
namespace detail::planning {
namespace {

Method reseeded(Method method, std::uint64_t seed) {
  std::visit(
      [&](auto& options) {
        if constexpr (requires { options.resampling; }) {
          options.resampling.seed ^= seed;
          options.resampling.workers = 1;  // The trials already fill the threads.
        }
      },
      method);
  return method;
}

template <class Options, class Test>
TrialTest combination_trial_test(const Options& options, Test test) {
  return [options, test](const Sample& sample, std::span<const int> group, std::uint64_t seed) {
    Options own = options;
    own.method = reseeded(options.method, seed);
    own.check_follow_up = false;
    AdaptiveResult result = test(sample, group, own);
    return TrialOutcome{result.pvalue, std::move(result.warnings)};
  };
}

}  // namespace
}  // namespace detail::planning

using namespace detail::planning;

TrialTest trial_test(const TestOptions& options) {
  // Unlike `logrank`, this skips the summary of the groups.
  return [options](const Sample& sample, std::span<const int> group, std::uint64_t seed) {
    const ScoredCohort scored(make_cohort(sample, Levels::of_groups(group, sample.time.size())),
                              options.weight, options.ties);
    require_supported({Feature::test, scored.cohort, options});
    PValue p = pvalue_by(reseeded(options.method, seed), scored, Question::of(options));
    return TrialOutcome{probability(p.log_p), std::move(p.warnings)};
  };
}

TrialTest margin_trial_test(double margin, Alternative alternative, const Method& method) {
  require_hazard_ratio(margin, "margin");
  const bool doubled = alternative == Alternative::two_sided;
  HazardRatioOptions options;
  options.method = method;
  options.null = margin;
  options.alternative = doubled ? Alternative::longer : alternative;
  return [=](const Sample& sample, std::span<const int> group, std::uint64_t) {
    HazardRatioResult result =
        hazard_ratio(sample, std::vector<double>(group.begin(), group.end()), options);
    return TrialOutcome{std::min(result.pvalue * (doubled ? 2 : 1), 1.0),
                        std::move(result.warnings)};
  };
}

TrialTest trial_test(const AdaptiveOptions& options) {
  return combination_trial_test(options, adaptive);
}

TrialTest trial_test(const MaxComboOptions& options) {
  return combination_trial_test(options, maxcombo);
}

}  // namespace saddlerank
