#pragma once

#include <span>
#include <vector>

#include "saddlerank/interval.hpp"

namespace saddlerank {

/// One of many intervals. Requests may view the same columns.
struct IntervalRequest {
  Sample sample;
  std::span<const int> group = {};
  std::span<const double> dose = {};  ///< In place of `group`.
  IntervalOptions options = {};
};

/// A bad argument in one of the requests. The message says which.
class InvalidRequest : public InvalidArgument {
 public:
  InvalidRequest(const InvalidArgument& cause, std::size_t request);

  /// Its position, from 0.
  std::size_t request() const noexcept { return request_; }
  /// What a single call would have thrown.
  const InvalidArgument& cause() const noexcept { return cause_; }

 private:
  InvalidArgument cause_;
  std::size_t request_;
};

/// What `confidence_interval` or `trend_confidence_interval` gives for each request. `workers` = 0
/// means a thread for each core; the results do not depend on it.
std::vector<IntervalResult> confidence_intervals(std::span<const IntervalRequest> requests,
                                                 int workers = 0);

}  // namespace saddlerank
