#include "route/maximum.hpp"

#include "route/ladder.hpp"
#include "tail/budget.hpp"
#include "tail/counting/maximum_count.hpp"
#include "tail/sampling/driver.hpp"
#include "tail/sampling/resampling.hpp"

namespace saddlerank::detail::route {
namespace {

// A count this small has lost terms to underflow.
constexpr double least_counted = 1e-280;
// At this p plain draws need to be about four times as many as tilted ones, which cost that much
// more with their setting up. A pilot of this size tells which side p is on.
constexpr double least_plain_pvalue = 0.07;
constexpr std::size_t pilot_draws = 512;
// With fewer tilted draws their standard error is itself too uncertain to stop on.
constexpr std::size_t fewest_tilted_draws = 2048;
// Drawing ends after this many scores, some minutes of one core. A round takes at most 24 MB.
constexpr double most_permuted_scores = 3e10, largest_round = 1e6;

void add_draws(PeakSampler& sampler, std::size_t count, const Exceedance& exceeds,
               WeightedMean& sums) {
  for (const auto& [peak, weight] : sampler.draw(count, exceeds.low))
    sums.add(weight * exceeds(peak.height));
}

std::optional<PeakTail> counted_peak_tail(const Cuts& cuts, double height, bool mid_p,
                                          double work) {
  const CountedPeak counted(*cuts.scores);
  if (counted.work() > work) return std::nullopt;
  const double p = counted.tail(cuts, {height, mid_p});
  return p < least_counted ? std::nullopt : std::optional(PeakTail{std::log(p)});
}

struct MaximumCase {
  const Cuts& cuts;
  double height;
  const CutpointOptions& options;
  const PeakEffort& effort;
  Exceedance exceeds{height, options.test.mid_p};

  PeakTail pvalue() {
    static constexpr Step<MaximumCase, PeakTail> ladder[] = {
        {Route::maximum_count, &MaximumCase::count},
        {Route::monte_carlo, &MaximumCase::draw_plainly},
    };
    if (const std::optional<PeakTail> found = first_of(ladder, *this)) return *found;
    PeakSampler tilted(cuts, options.seed, options.workers, exceeds.low);
    return draw(tilted, fewest_tilted_draws);
  }

  std::optional<PeakTail> count() {
    return counted_peak_tail(cuts, height, options.test.mid_p, effort.most_counting);
  }

  std::optional<PeakTail> draw_plainly() {
    PeakSampler plain(cuts, options.seed, options.workers);
    WeightedMean pilot;
    add_draws(plain, pilot_draws, exceeds, pilot);
    // The pilot is set aside, since what it decided would bias it.
    if (pilot.log_mean() < std::log(least_plain_pvalue)) return std::nullopt;
    return draw(plain, effort.fewest_draws);
  }

  PeakTail draw(PeakSampler& sampler, std::size_t fewest) const {
    const SamplingGoal goal{options.relative_error, static_cast<double>(fewest),
                            most_permuted_scores / static_cast<double>(cuts.scores->size())};
    WeightedMean sums;
    const double error = sample_until(goal, [&](double total) {
      for (double left = 0; (left = total - static_cast<double>(sums.count())) > 0;)
        add_draws(sampler, static_cast<std::size_t>(std::min(std::ceil(left), largest_round)),
                  exceeds, sums);
      return SamplingProgress{static_cast<double>(sums.count()), sums.relative_error()};
    });
    PeakTail found = PeakTail::of(sums, sampler.tilted(), sampler.log_scale());
    found.imprecise = error > goal.relative_error;
    return found;
  }
};

PeakTail plain_peak_tail(const Cuts& cuts, double height, bool mid_p, const Resampling& options) {
  const std::size_t n = cuts.scores->size();
  const auto draw = [&](Random& random, std::int64_t count, Tally& tally) {
    TiltedCut law(cuts);
    std::vector<double> permuted(n), sums(n);
    for (std::int64_t i = 0; i < count; ++i) {
      law.draw(random, permuted);
      tally.add(cuts.peak(permuted, sums));
    }
  };
  const PValue p = resample(options, {Alternative::shorter, mid_p}, Route::monte_carlo,
                            Tally(height, peak_tolerance(height)), n, draw);
  return {p.log_p, p.route, p.standard_error.value_or(0) / std::exp(p.log_p), p.resamples,
          !p.warnings.empty()};
}

PeakTail exact_peak_tail(const Cuts& cuts, double height, bool mid_p, const Exact& options) {
  const Budget budget = Budget::of(options);
  const CountedPeak counted(*cuts.scores);
  if (counted.work() > budget.work || counted.bytes() > budget.bytes)
    refuse(options, "counting the maximum over the cuts", {{"method", "permutation"}});
  if (const auto tail = counted_peak_tail(cuts, height, mid_p, budget.work)) return *tail;
  throw BudgetError("a p-value below 1e-280 cannot be counted", {{"method", "permutation"}});
}

}  // namespace

PeakTail peak_tail(const Cuts& cuts, double height, const CutpointOptions& options,
                   const PeakEffort& effort) {
  if (!cuts.informative()) return {};
  const bool mid_p = options.test.mid_p;
  if (const auto* exact = std::get_if<Exact>(&options.test.method))
    return exact_peak_tail(cuts, height, mid_p, *exact);
  if (const auto* plain = std::get_if<MonteCarlo>(&options.test.method))
    return plain_peak_tail(cuts, height, mid_p, plain->resampling);
  return MaximumCase{cuts, height, options, effort}.pvalue();
}

}  // namespace saddlerank::detail::route
