#include "tail/sampling/resampling.hpp"

#include <mutex>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

// Days of work, and still counted exactly in a double.
constexpr std::int64_t most_resamples = 1'000'000'000'000;
// A batch takes a millisecond or so: long enough to hand to a thread, short enough to interrupt.
// Changing either changes the replicates that a seed gives.
constexpr std::size_t work_per_batch = 1 << 18, largest_batch = 4096;
// With fewer, an early run of luck could pass for precision.
constexpr std::int64_t fewest_before_stopping = 1000;

}  // namespace

void Tally::end_run() {
  for (Sides* sides : {&tails_, &distances_}) {
    const std::int64_t low = sides->count[0] - sides->before_run[0];
    const std::int64_t high = sides->count[1] - sides->before_run[1];
    sides->squares[0] += low * low;
    sides->squares[1] += high * high;
    sides->products += low * high;
    sides->before_run = sides->count;
  }
}

void Tally::merge(const Tally& other) {
  const auto add_to = [](Sides& own, const Sides& more) {
    for (std::size_t side = 0; side < 2; ++side) {
      own.count[side] += more.count[side];
      own.squares[side] += more.squares[side];
    }
    own.products += more.products;
  };
  total_ += other.total_;
  add_to(tails_, other.tails_);
  add_to(distances_, other.distances_);
}

/// The mean over the runs of a variable that is 1 on the given side and `share` on the threshold.
Tally::Estimate Tally::estimate(const Sides& sides, std::size_t side, double share) const {
  const std::int64_t m = draws_, runs = total_ / m;
  const std::int64_t beyond = sides.count[side], short_of = sides.count[1 - side];
  const auto& squares = m > 1 ? sides.squares : sides.count;
  // A run has m - beyond - short_of on the threshold, and the observed sample has m.
  const std::int64_t equal = total_ + m - beyond - short_of;
  const std::int64_t beyond_equal = m * beyond - squares[side] - sides.products;
  const std::int64_t equal_squares =
      m * (equal - beyond - short_of) + squares[0] + squares[1] + 2 * sides.products;
  const auto real = [](std::int64_t count) { return static_cast<double>(count); };
  const double p = (real(beyond) + share * real(equal)) / real(total_ + m);
  const double second_moment =
      (real(squares[side]) + 2 * share * real(beyond_equal) + share * share * real(equal_squares)) /
      real(m * (total_ + m));
  return {p, std::sqrt(std::max(second_moment - p * p, 0.0) / real(runs))};
}

PValue Tally::pvalue(const Question& question, Route route) const {
  const double share = question.mid_p ? 0.5 : 1.0;
  const Estimate lower = estimate(tails_, 0, share);
  const Estimate upper = estimate(tails_, 1, share);
  Estimate chosen = question.alternative == Alternative::longer ? lower : upper;
  if (question.by_distance() && tails_.count[0] + tails_.count[1] > 0) {
    chosen = estimate(distances_, 1, share);
  } else if (question.alternative == Alternative::two_sided) {
    if (lower.p < upper.p) chosen = lower;
    chosen = {std::min(2 * chosen.p, 1.0), 2 * chosen.standard_error};
  }
  PValue result{std::log(chosen.p), std::log(lower.p), std::log(upper.p), route, question.mid_p};
  result.standard_error = chosen.standard_error;
  result.resamples = total_ / draws_;
  return result;
}

PValue resample(const Resampling& options, const Question& question, Route route,
                const Tally& empty, std::size_t cost, const DrawReplicates& draw) {
  if (options.resamples < 1 || options.resamples > most_resamples) {
    reject("resamples", std::to_string(options.resamples), "must lie between 1 and 1e12");
  }
  const int draws = empty.draws();
  if (options.resamples > most_resamples / draws) {
    reject("resamples", std::to_string(options.resamples),
           "times imputations must be at most 1e12");
  }
  if (options.relative_error) require_fraction("relative_error", *options.relative_error);
  const auto batch = static_cast<std::int64_t>(std::clamp<std::size_t>(
      work_per_batch / std::max<std::size_t>(cost * draws, 1), 1, largest_batch));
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
      draw(random, draws * std::min(batch, options.resamples - index * batch), tally);
      const std::lock_guard lock(mutex);
      total.merge(tally);
    });
    first = last;
    PValue result = total.pvalue(question, route);
    if (!options.relative_error ||
        *result.standard_error <= *options.relative_error * std::exp(result.log_p)) {
      return result;
    }
    if (last == batches) {
      result.warnings.push_back(
          doubt(Warning::Kind::approximation, "imprecise-sampling",
                "The resamples ran out before the requested relative error was "
                "reached.",
                {{"resamples"}}));
      return result;
    }
  }
}

}  // namespace saddlerank::detail::tail
