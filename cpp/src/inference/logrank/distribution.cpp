#include "inference/logrank/distribution.hpp"

#include <algorithm>
#include <string>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "route/support.hpp"
#include "tail/moments/normal.hpp"
#include "tail/saddlepoint/skovgaard.hpp"
#include "tail/sampling/permutation_sampler.hpp"

namespace saddlerank::detail::inference {
namespace {

constexpr double always_enumerated = 2e6;
constexpr std::int64_t most_drawn = 10'000'000;
constexpr int picture_points = 601;

/// The lower and upper mid-p at one value.
using TailPair = std::pair<double, double>;

template <class TailsAt>
NullCurve trace_tails(const std::vector<double>& grid, double observed, double unit,
                      TailsAt&& tails_at) {
  NullCurve curve;
  TailPair previous;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    checkpoint();
    const auto [lower, upper] = tails_at(grid[i]);
    curve.tail.push_back(std::min(lower, upper));
    if (i > 0) {
      const double mass = lower < upper ? lower - previous.first : previous.second - upper;
      curve.density.push_back(std::max(mass, 0.0) / ((grid[i] - grid[i - 1]) * unit));
    }
    previous = {lower, upper};
  }
  const auto [lower, upper] = tails_at(observed);
  curve.pvalue = observed < 0 ? lower : upper;
  return curve;
}

/// Bins hold equally many points of a lattice, or they would alternate in height.
void fill_histogram(NullPicture& picture, const std::vector<double>& sorted, double span,
                    double unit) {
  const auto count = static_cast<double>(sorted.size());
  const double range = sorted.back() - sorted.front();
  double width = range / std::clamp(std::round(2 * std::cbrt(count)), 12.0, 60.0);
  if (span > 0) width = span * std::max(std::round(width / span), 1.0);
  const double start = sorted.front() - (span > 0 ? span : width) / 2;
  const auto bin = [&](double value) { return static_cast<std::size_t>((value - start) / width); };
  picture.histogram.resize(bin(sorted.back()) + 1);
  for (const double value : sorted) picture.histogram[bin(value)] += 1 / (count * width * unit);
  for (std::size_t i = 0; i <= picture.histogram.size(); ++i) {
    picture.edges.push_back((start + static_cast<double>(i) * width) * unit);
  }
}

}  // namespace

NullPicture picture_null(const ScoredCohort& scored, std::int64_t resamples, std::uint64_t seed) {
  if (resamples < 100 || resamples > most_drawn) {
    reject("resamples", std::to_string(resamples), "must lie between 100 and 1e7");
  }
  require_supported({Feature::picture, scored.cohort, {.ties = scored.ties}});
  const PermutationLaw law = sorted_law(scored.linear());
  const double deviation =
      std::sqrt(normal_moments(scored, choose_variance(Normal{}, scored)).variance);
  if (law.blocks.empty() || deviation == 0) {
    reject("event", "no information", "must let the statistic vary, or there is nothing to draw");
  }

  NullPicture picture;
  picture.complete = law.log_assignments() <=
                     std::log(std::max(always_enumerated, static_cast<double>(resamples)));
  std::vector<double> values =
      picture.complete ? every_relabelling(law) : random_relabellings(law, resamples, seed);
  picture.permutations = values.size();
  // As in the Monte Carlo test, the observed sample counts as one more, so p is never 0.
  if (!picture.complete) values.push_back(law.observed);
  std::ranges::sort(values);

  const double unit = scored.unit();
  picture.observed = law.observed * unit;
  fill_histogram(picture, values, law.lattice_span(), unit);
  const double low = std::min(values.front(), -3.5 * deviation);
  const double high = std::max(values.back(), 3.5 * deviation);
  const double margin = (high - low) / 25;
  std::vector<double> grid(picture_points);
  for (int i = 0; i < picture_points; ++i) {
    grid[i] = std::lerp(low - margin, high + margin, i / (picture_points - 1.0));
    picture.grid.push_back(grid[i] * unit);
  }

  picture.permutation = trace_tails(grid, law.observed, unit, [&](double at) {
    const auto below = std::ranges::lower_bound(values, at - law.tolerance) - values.begin();
    const auto not_above = std::ranges::upper_bound(values, at + law.tolerance) - values.begin();
    const double rank = static_cast<double>(below + not_above) / 2;
    const auto count = static_cast<double>(values.size());
    return TailPair{rank / count, (count - rank) / count};
  });
  picture.permutation.density.clear();
  Skovgaard skovgaard;
  picture.saddlepoint = trace_tails(grid, law.observed, unit, [&](double at) {
    const Tails tails = skovgaard.tails(law, at);
    return TailPair{std::exp(tails.lower.log_p), std::exp(tails.upper.log_p)};
  });
  picture.normal = trace_tails(grid, law.observed, unit, [&](double at) {
    return TailPair{normal_cdf(at / deviation), normal_cdf(-at / deviation)};
  });
  return picture;
}

}  // namespace saddlerank::detail::inference
