#include "null/resampling/resampling.hpp"

#include <mutex>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail {
namespace {

// Days of work, and still counted exactly in a double.
constexpr std::int64_t most_resamples = 1'000'000'000'000;
// A batch takes a millisecond or so: long enough to hand to a thread, short enough to interrupt.
// Changing either changes the replicates that a seed gives.
constexpr std::size_t work_per_batch = 1 << 18, largest_batch = 4096;
// With fewer, an early run of luck could pass for precision.
constexpr std::int64_t fewest_before_stopping = 1000;

struct Estimate {
  double p, standard_error;
};

/// The mean of a variable that is 1 beyond the observed value and `share` on it.
Estimate estimate(std::int64_t beyond, std::int64_t short_of, std::int64_t total, double share) {
  const auto n = static_cast<double>(total + 1);
  const auto equal = static_cast<double>(total + 1 - beyond - short_of);
  const double p = (static_cast<double>(beyond) + share * equal) / n;
  const double second_moment = (static_cast<double>(beyond) + share * share * equal) / n;
  return {p, std::sqrt(std::max(second_moment - p * p, 0.0) / static_cast<double>(total))};
}

}  // namespace

void Tally::merge(const Tally& other) {
  total_ += other.total_;
  below_ += other.below_;
  above_ += other.above_;
  nearer_ += other.nearer_;
  farther_ += other.farther_;
}

PValue Tally::pvalue(const Question& question, std::string_view method) const {
  const double share = question.mid_p ? 0.5 : 1.0;
  const Estimate lower = estimate(below_, above_, total_, share);
  const Estimate upper = estimate(above_, below_, total_, share);
  Estimate chosen = question.alternative == Alternative::longer ? lower : upper;
  if (question.by_distance() && below_ + above_ > 0) {
    chosen = estimate(farther_, nearer_, total_, share);
  } else if (question.alternative == Alternative::two_sided) {
    if (lower.p < upper.p) chosen = lower;
    chosen = {std::min(2 * chosen.p, 1.0), 2 * chosen.standard_error};
  }
  PValue result{std::log(chosen.p), std::log(lower.p), std::log(upper.p), method, question.mid_p};
  result.standard_error = chosen.standard_error;
  result.resamples = total_;
  return result;
}

PValue resample(const Resampling& options, const Question& question, std::string_view method,
                const Tally& empty, std::size_t cost, const DrawReplicates& draw) {
  if (options.resamples < 1 || options.resamples > most_resamples) {
    reject("resamples", std::to_string(options.resamples), "must lie between 1 and 1e12");
  }
  if (options.relative_error) require_fraction("relative_error", *options.relative_error);
  const auto batch = static_cast<std::int64_t>(
      std::clamp<std::size_t>(work_per_batch / std::max<std::size_t>(cost, 1), 1, largest_batch));
  const std::int64_t batches = (options.resamples + batch - 1) / batch;

  Tally total = empty;
  std::mutex mutex;
  for (std::int64_t first = 0;;) {
    // Precision is judged after rounds of fixed sizes, never after whichever batch ends first.
    const std::int64_t round = std::max(first / 4, (fewest_before_stopping + batch - 1) / batch);
    const std::int64_t last = options.relative_error ? std::min(first + round, batches) : batches;
    parallel_for(last - first, options.workers, [&](std::size_t task, std::size_t) {
      const std::int64_t index = first + static_cast<std::int64_t>(task);
      Random random(options.seed, index);
      Tally tally = empty;
      draw(random, std::min(batch, options.resamples - index * batch), tally);
      const std::lock_guard lock(mutex);
      total.merge(tally);
    });
    first = last;
    PValue result = total.pvalue(question, method);
    if (!options.relative_error ||
        *result.standard_error <= *options.relative_error * std::exp(result.log_p)) {
      return result;
    }
    if (last == batches) {
      result.warnings.push_back({Warning::Kind::approximation,
                                 "The resamples ran out before the requested relative error was "
                                 "reached; raise resamples."});
      return result;
    }
  }
}

}  // namespace saddlerank::detail
