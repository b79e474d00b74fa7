#include "planning/event_sampler.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/random.hpp"
#include "numeric/special.hpp"
#include "planning/design.hpp"

namespace saddlerank::detail::planning {
namespace {

// A power of 0.9 then takes 22,500 trials, and the sample size for it is good to about 1%.
constexpr double wanted_standard_error = 0.002;
// An estimate this many standard errors from the target is on the wrong side once in 30,000 times.
constexpr double decisive_distance = 4;
// About a second. Only trials of hundreds of events reach it, and end with a larger error.
constexpr double most_drawn_events = 1e7;
constexpr std::size_t trials_per_batch = 125;
constexpr std::size_t fewest_batches_per_round = 4;

/// Exact where either outcome is rare. Elsewhere the normal law is used: its error, a fraction of a
/// subject among at least 30, is lost in the ratio of the numbers at risk.
double binomial_draw(Random& random, double n, double chance) {
  constexpr double normal_from = 30;
  if (chance > 0.5) return n - binomial_draw(random, n, 1 - chance);
  const double mean = n * chance;
  if (mean <= 0) return 0;
  double uniform = random.uniform();
  if (mean >= normal_from) {
    const double z = std::sqrt(-2 * std::log(uniform)) * std::cos(two_pi * random.uniform());
    return std::clamp(std::round(mean + z * std::sqrt(mean * (1 - chance))), 0.0, n);
  }
  if (uniform < 1 - mean) return 0;  // A bound on the first term, which spares computing it.
  const double odds = chance / (1 - chance);
  double term = std::exp(n * std::log1p(-chance));
  double count = 0;
  for (; uniform > term && term > 0; ++count) {
    uniform -= term;
    term *= odds * (n - count) / (count + 1);
  }
  return std::min(count, n);
}

/// Time is the control group's cumulative hazard, on which the hazards are 1 and the ratio. The
/// next to fail is drawn as if nobody were lost; then it, and each of the others, turns out to be
/// still followed with chance G(then) / G(now).
bool trial_rejects(const Design& design, double n, const Rejection& rule, Random& random) {
  double treated = binomial_draw(random, n, design.allocation);
  double controls = n - treated;
  double time = 0;
  double followed = 1;
  double score = 0;
  double information = 0;
  while (treated > 0 && controls > 0) {
    const double rate = controls + design.hazard_ratio * treated;
    time -= std::log(random.uniform()) / rate;
    const double before = std::exchange(followed, chance_followed(design, time));
    if (followed == 0) break;
    const double loss = 1 - followed / before;
    const double is_treated = random.uniform() * rate > controls ? 1 : 0;
    treated -= is_treated;
    controls -= 1 - is_treated;
    treated -= binomial_draw(random, treated, loss);
    controls -= binomial_draw(random, controls, loss);
    if (random.uniform() < loss) continue;
    const double weighted = rule.null * (treated + is_treated);
    const double share = weighted / (weighted + controls + 1 - is_treated);
    score += is_treated - share;
    information += share * (1 - share);
  }
  if (information == 0) return false;
  const double z = score / std::sqrt(information);
  return z <= rule.low || z >= rule.high;
}

}  // namespace

SimulatedPower simulated_power(const Design& design, double n, const Rejection& rule,
                               std::optional<double> target) {
  const double events = n * mixed_moments(design).r0;
  double rejections = 0;
  for (std::size_t done = 0;;) {
    // Rounds grow, so that few of them start threads.
    std::vector<int> counts(std::max(fewest_batches_per_round, done / 4));
    parallel_for(counts.size(), 0, [&](std::size_t batch, std::size_t) {
      int count = 0;
      for (std::size_t i = 0; i < trials_per_batch; ++i) {
        checkpoint();
        // Each trial keeps its stream as n changes, which steadies the search for a sample size.
        Random random(0, (done + batch) * trials_per_batch + i);
        count += trial_rejects(design, n, rule, random);
      }
      counts[batch] = count;
    });
    done += counts.size();
    rejections += std::reduce(counts.begin(), counts.end());
    const auto trials = static_cast<double>(done * trials_per_batch);
    const double shrunk = (rejections + 2) / (trials + 4);  // Keeps the error above 0.
    const SimulatedPower found{rejections / trials, std::sqrt(shrunk * (1 - shrunk) / trials)};
    if (found.standard_error <= wanted_standard_error || trials * events >= most_drawn_events ||
        (target && std::abs(found.power - *target) > decisive_distance * found.standard_error)) {
      return found;
    }
  }
}

}  // namespace saddlerank::detail::planning
