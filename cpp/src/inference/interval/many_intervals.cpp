#include "saddlerank/many_intervals.hpp"

#include "layers.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank {

using namespace detail::inference;

InvalidRequest::InvalidRequest(const InvalidArgument& cause, std::size_t request)
    : InvalidArgument(cause.argument(), cause.value() + " in sample " + std::to_string(request),
                      cause, cause.index()),
      cause_(cause),
      request_(request) {}

std::vector<IntervalResult> confidence_intervals(std::span<const IntervalRequest> requests,
                                                 int workers) {
  std::vector<IntervalResult> results(requests.size());
  parallel_for(requests.size(), workers, [&](std::size_t task, std::size_t) {
    const auto& [sample, group, dose, options] = requests[task];
    try {
      if (!group.empty() && !dose.empty())
        reject("group", "given with dose", "exactly one of group and dose must be given");
      results[task] = dose.empty() ? confidence_interval(sample, group, options)
                                   : trend_confidence_interval(sample, dose, options);
    } catch (const InvalidArgument& error) {
      throw InvalidRequest(error, task);
    }
  });
  return results;
}

}  // namespace saddlerank
