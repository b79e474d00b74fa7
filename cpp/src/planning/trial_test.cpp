#include "null/dispatch.hpp"
#include "saddlerank/simulate.hpp"

namespace saddlerank {
namespace detail {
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

}  // namespace
}  // namespace detail

TrialTest trial_test(const TestOptions& options) {
  // Unlike `logrank`, this skips the summary of the groups and the check of their follow-up.
  return [options](const Sample& sample, std::span<const int> group, std::uint64_t seed) {
    using namespace detail;
    const ScoredCohort scored(make_cohort(sample, Levels::of_groups(group, sample.time.size())),
                              options.weight, options.ties);
    PValue p = pvalue_by(reseeded(options.method, seed), scored, Question::of(options));
    return TrialOutcome{probability(p.log_p), std::move(p.warnings)};
  };
}

}  // namespace saddlerank
