#include "tail/sampling/artificial_censoring.hpp"

#include <array>
#include <limits>

#include "tail/sampling/monte_carlo.hpp"

namespace saddlerank::detail::tail {
namespace {

// The permutations use the streams from 0 up.
constexpr std::uint64_t censoring_stream = std::numeric_limits<std::uint64_t>::max();

/// Rewrites one stratum of `thinned`, a copy of the cohort.
void censor_artificially(const Cohort& cohort, std::size_t stratum, Random& random,
                         Cohort& thinned) {
  const std::size_t begin = cohort.stratum_start[stratum], end = cohort.stratum_start[stratum + 1];
  // The last of a shuffled queue who is still present is a uniform choice among those present.
  std::array<std::vector<std::size_t>, 2> queues;
  for (std::size_t i = begin; i < end; ++i) queues[cohort.level[i]].push_back(i - begin);
  for (auto& queue : queues) random.shuffle(std::span(queue), queue.size());
  std::vector<std::uint8_t> gone(end - begin);

  std::size_t written = begin;
  for (std::size_t i = begin; i < end;) {
    const double time = cohort.time[i];
    std::array<std::size_t, 2> deaths{}, censored{};
    const auto leave_while = [&](int event, std::array<std::size_t, 2>& leaving) {
      for (; i < end && cohort.time[i] == time && cohort.event[i] == event; ++i) {
        leaving[cohort.level[i]] += std::exchange(gone[i - begin], 1) == 0;
      }
    };
    leave_while(1, deaths);
    for (const int level : {0, 1}) {
      for (auto& queue = queues[level]; censored[level] < deaths[1 - level] && !queue.empty();) {
        censored[level] += std::exchange(gone[queue.back()], 1) == 0;
        queue.pop_back();
      }
    }
    leave_while(0, censored);
    for (const int event : {1, 0}) {
      for (const int level : {0, 1}) {
        for (std::size_t left = (event == 1 ? deaths : censored)[level]; left > 0; --left) {
          thinned.time[written] = time;
          thinned.event[written] = static_cast<std::uint8_t>(event);
          thinned.level[written++] = level;
        }
      }
    }
  }
}

}  // namespace

PValue null_pvalue(const ArtificialCensoring& method, const ScoredCohort& scored,
                   const Question& question) {
  const Cohort& cohort = scored.cohort;

  Cohort thinned = cohort;
  thinned.row.clear();
  Random random(method.resampling.seed, censoring_stream);
  for (std::size_t s = 0; s < cohort.strata(); ++s) censor_artificially(cohort, s, random, thinned);
  const ScoredCohort rescored(std::move(thinned), *scored.weight, scored.ties);
  PValue result = null_pvalue(MonteCarlo{method.resampling}, rescored.linear(), question);
  result.route = Route::artificial_censoring;
  return result;
}

}  // namespace saddlerank::detail::tail
