#include "route/markers.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "tail/fourier/markers/dose_series.hpp"
#include "tail/moments/cornish_fisher.hpp"

namespace saddlerank::detail::route {
namespace {

// A scan promises 1% of the single test for p below 0.01 and for complete binary markers, and 5%
// otherwise. The estimated errors may use half of that, as the single test has an error too.
constexpr double strict_error = 0.005, loose_error = 0.025;
// The single test of a smooth trend is a saddlepoint, which errs by up to about 0.2 / carriers and
// by more in small strata. Below these sizes a small p-value is left to it, so that the two agree.
constexpr double fewest_trend_carriers = 50, least_trend_stratum = 60;
// Below this tail an untilted series drowns in its own errors, and few markers share a zone.
constexpr double least_series_tail = 5e-5;
// A single test integrates a trend of up to this many doses, and counts one of so few subjects.
constexpr std::size_t most_discrete_doses = 5, most_counted_subjects = 12;
// The dose series' term for pairs errs by about k^3 / n^2 with k carriers in a stratum of n. Its
// estimate of its error held, against long sampling, with at least these subjects, this typical
// stratum, and this many events' worth of scores.
constexpr double least_series_subjects = 80, least_series_stratum = 12, fewest_series_events = 5.5;
// With fewer events than the first figure, rounded doses leave the sum near a lattice whose steps
// matter. The second figure of different doses shows the step.
constexpr double most_lattice_events = 100;
constexpr std::size_t doses_showing_step = 32;
// With up to two carriers a single test counts.
constexpr double fewest_series_carriers = 2.5;
// Two carriers are counted at once if they have up to this many labellings, and else when the
// series needs more than this many terms, which is where counting becomes the quicker.
constexpr double most_quickly_counted = 1e5;
constexpr std::size_t most_terms_of_pairs = 256;
// In a smaller tail of a lumpy law, a shared zone was seen to differ from the single test by 1.5%.
constexpr double least_shared_tail = 0.03;
// A shared law takes about 300 bytes a subject, so this keeps them within 80 MB for each thread.
constexpr std::size_t most_shared_subjects = 1 << 18;

bool has_single_test(const Marker& marker) {
  if (marker.summary.count <= most_counted_subjects) return true;
  std::vector<double> seen;
  for (const double dose : marker.doses) {
    if (!std::isnan(dose) && std::ranges::find(seen, dose) == seen.end()) seen.push_back(dose);
    if (seen.size() > most_discrete_doses) return false;
  }
  return true;
}

/// The sizes on which the accuracy of the dose series depends.
struct SeriesSizes {
  double subjects = 0;
  double typical_stratum = 0;  ///< The harmonic mean, weighted by the strata's variances.
  double events = 0;           ///< So many scores of one size would have the same kurtosis.
  double event_score = 0;      ///< That size.

  explicit SeriesSizes(const MarkerLaw& law) {
    double variance = 0, variance_per_subject = 0, squares = 0, fourths = 0;
    for (const MarkerLaw::Stratum& stratum : law.strata) {
      const PowerSums& scores = stratum.scores->powers;
      const double own = scores[2] * stratum.powers[2] / scores[0];
      subjects += own > 0 ? scores[0] : 0.0;
      variance += own;
      variance_per_subject += own / scores[0];
      squares += scores[2];
      fourths += scores[4];
    }
    typical_stratum = variance / variance_per_subject;
    events = square(squares) / fourths;
    event_score = std::sqrt(fourths / squares);
  }
};

/// The least gap between the first different doses: for rounded ones, the step of the rounding.
double rounding_step(std::span<const double> doses) {
  std::vector<double> seen;
  for (std::size_t i = 0; i < doses.size() && seen.size() < doses_showing_step; ++i) {
    if (!std::isnan(doses[i]) && std::ranges::find(seen, doses[i]) == seen.end())
      seen.push_back(doses[i]);
  }
  std::ranges::sort(seen);
  double step = infinity;
  for (std::size_t i = 1; i < seen.size(); ++i) step = std::min(step, seen[i] - seen[i - 1]);
  return step;
}

}  // namespace

ScoreTraits::ScoreTraits(const ScoredCohort& pooled, const Outcome& outcome)
    : lumps(outcome.strata()) {
  for (const double score : pooled.scores) largest_score = std::max(largest_score, std::abs(score));
  Layout layout{std::vector<int>(pooled.cohort.size()), pooled.cohort.stratum_start, {0.0, 1.0}};
  for (std::size_t s = 0; s < layout.strata(); ++s) layout.level[layout.stratum_start[s]] = 1;
  lattice_span = PermutationLaw({layout, pooled.scores, pooled.risk.largest_weight}).lattice_span();
}

struct QuickTails::Case {
  const Marker& marker;
  const CodeCounts& counts;
  const Outcome& outcome;
  const MarkerSums& sums;
  LawShape shape;
  Lumps::Revivals revivals;
  double log_strict_tail;
  double log_tie = -infinity;

  bool complete_binary() const {
    return !marker.real() && counts[Marker::missing] == 0 && std::ranges::count(counts, 0) == 2;
  }
  double allowed_error(double log_tail) const {
    return complete_binary() || log_tail < log_strict_tail ? strict_error : loose_error;
  }
  bool has_stratum_below(double subjects) const {
    return std::ranges::any_of(sums.law.strata,
                               [=](const auto& own) { return own.powers[0] < subjects; });
  }
  bool defers(double log_tail) const {
    if (!(log_tail < log_strict_tail)) return false;
    if (shape.carriers >= fewest_trend_carriers && !has_stratum_below(least_trend_stratum))
      return false;
    return marker.real() ? has_single_test(marker)
                         : counts[0] > 0 && counts[1] > 0 && counts[2] > 0;
  }
};

QuickTails::QuickTails(const ScoredCohort& pooled, const ScoreTraits& traits,
                       const Question& question)
    : pooled_(pooled),
      traits_(traits),
      mid_p_(question.mid_p),
      two_sided_(question.alternative == Alternative::two_sided),
      log_strict_tail_(std::log(strict_pvalue / (two_sided_ ? 2 : 1))),
      few_carriers_(pooled.cohort.strata()) {}

/// The chance that the codes move only among neighbouring equal scores: a multinomial coefficient
/// for each run of those, built up one subject at a time, over one for each stratum.
double QuickTails::log_tie(const Case& own) const {
  const std::vector<std::size_t>& starts = pooled_.cohort.stratum_start;
  const int common = commonest_code(own.counts);
  double log_chance = 0, chance = 1;
  std::size_t s = 0, absent = 0, run_end = 0, run_length = 0;
  std::array<double, 2> taken{};  // In the run and in the stratum.
  std::array<std::array<double, 2>, 3> alike{};
  own.marker.for_each_unlike(common, [&](std::size_t i, int code) {
    for (; i >= starts[s + 1]; ++s) taken = {}, alike = {}, absent = run_end = 0;
    if (code == Marker::missing) return void(++absent);
    const std::span<const double> scores = own.outcome.strata()[s].values;
    if (const std::size_t place = i - starts[s] - absent; place >= run_end) {
      std::size_t begin = place;
      while (begin > 0 && scores[begin - 1] == scores[place]) --begin;
      for (run_end = place; run_end < scores.size() && scores[run_end] == scores[place];) ++run_end;
      run_length = run_end - begin;
      taken[0] = alike[0][0] = alike[1][0] = alike[2][0] = 0;
    }
    chance *= (static_cast<double>(run_length) - taken[0]++) * ++alike[code][1] /
              ((static_cast<double>(scores.size()) - taken[1]++) * ++alike[code][0]);
    if (chance < 1e-200) log_chance += std::log(std::exchange(chance, 1.0));
  });
  return log_chance + std::log(chance);
}

std::optional<Tails> QuickTails::accept(const Case& own, const TailEstimate& estimate,
                                        Route route) const {
  // On a lattice, half of a point's probability lies between the mid-p and the ordinary p.
  const double lattice =
      mid_p_ ? 0.0 : traits_.lattice_span / own.shape.deviation * estimate.hazard / 2;
  // Past the median of a skewed law, the other tail is the smaller and has the larger error.
  const double excess = estimate.log_p > -log_two ? 1 / std::expm1(-estimate.log_p) : 1.0;
  if (!((estimate.error + lattice) * excess <= own.allowed_error(estimate.log_p)))
    return std::nullopt;
  // Two-sided, only the smaller tail is ever read, and its complement takes two library calls.
  if (mid_p_ && two_sided_ && estimate.log_p < -log_two)
    return Tails{{estimate.log_p}, {0.0}, route};
  Tails tails = Tails::of_one_tail(estimate.log_p, estimate.upper, route);
  if (mid_p_) return tails;
  for (Tail* tail : {&tails.lower, &tails.upper})
    *tail = {std::min(log_add(tail->log_p, own.log_tie - log_two), 0.0)};
  return tails;
}

std::optional<Tails> QuickTails::counted(const MarkerLaw& law, const Outcome& outcome,
                                         double most_pairs) {
  if (!is_open(Route::small_group_count)) return std::nullopt;
  // Two scores, each a sum of up to n rounded terms, at a dose of 2.
  const double tolerance = 4 * epsilon * std::max(traits_.largest_score, outcome.largest_weight()) *
                           (8 + std::sqrt(static_cast<double>(pooled_.cohort.size())));
  return few_carriers_.tails(law, tolerance, mid_p_, most_pairs);
}

Tails QuickTails::of_shared_law(const Case& own) {
  const std::array<int, 3>& counts = own.sums.law.strata[0].counts;
  const std::size_t n = pooled_.cohort.size();
  Layout layout{std::vector<int>(n), pooled_.cohort.stratum_start, {0.0, 1.0, 2.0}};
  std::fill_n(std::fill_n(layout.level.begin(), counts[1], 1), counts[2], 2);
  if (!shared_.contains(counts)) {
    if (shared_.size() * n > most_shared_subjects) shared_.clear();
    shared_[counts] = std::make_unique<SharedNull>(
        LinearStatistic{layout, pooled_.scores, pooled_.risk.largest_weight}, mid_p_);
  }
  return shared_[counts]->tails(own.sums.law.observed, own.log_tie);
}

std::optional<Tails> QuickTails::of_codes(Case& own) {
  if (mid_p_) own.log_tie = log_tie(own);
  const CountSeries::Request request{own.sums.law, own.shape, own.revivals, traits_.largest_score,
                                     std::exp(own.log_tie)};
  for (std::size_t terms = CountSeries::first_terms(request, own.allowed_error(0));; terms *= 2) {
    if (terms > most_terms_of_pairs) {
      if (auto exact = counted(own.sums.law, own.outcome, infinity)) return exact;
    }
    const std::optional<TailEstimate> estimate = count_series_.tail(request, terms);
    if (!estimate || !is_open(Route::carrier_series)) break;
    if (auto tails = accept(own, *estimate, Route::carrier_series))
      return own.defers(estimate->log_p) ? std::nullopt : tails;
    if (std::exp(estimate->log_p) * (1 + estimate->error) < least_series_tail) return std::nullopt;
  }
  if (!is_open(Route::shared_integral) || !own.complete_binary() || pooled_.cohort.strata() > 1)
    return std::nullopt;
  const Tails tails = of_shared_law(own);
  const bool small = std::min(tails.lower.log_p, tails.upper.log_p) < std::log(least_shared_tail);
  return small && !is_exact(tails.route) ? std::nullopt : std::optional(tails);
}

std::optional<Tails> QuickTails::of_doses(const Case& own) const {
  const MarkerLaw& law = own.sums.law;
  const bool discrete = has_single_test(own.marker);
  const SeriesSizes sizes(law);
  if (!is_open(Route::dose_series) || sizes.subjects < least_series_subjects ||
      sizes.typical_stratum < least_series_stratum || sizes.events < fewest_series_events ||
      (discrete && (!mid_p_ || own.shape.carriers < fewest_series_carriers))) {
    return std::nullopt;
  }
  TailEstimate estimate =
      dose_series_tail(law, own.sums.doses, own.shape, own.revivals, loose_error);
  if (estimate.log_p < own.log_strict_tail) {
    if (discrete) return std::nullopt;
    if (estimate.error > strict_error)
      estimate = dose_series_tail(law, own.sums.doses, own.shape, own.revivals, strict_error);
  }
  if (!discrete && sizes.events < most_lattice_events) {
    const double step = rounding_step(own.marker.doses) / own.sums.dose_unit * sizes.event_score;
    estimate.error += step / own.shape.deviation * estimate.hazard / 2;
  }
  return accept(own, estimate, Route::dose_series);
}

std::optional<Tails> QuickTails::tails(const Marker& marker, const CodeCounts& counts,
                                       const Outcome& outcome, const MarkerSums& sums) {
  if (!marker.real()) {
    if (auto exact = counted(sums.law, outcome, most_quickly_counted)) return exact;
  }
  Case own{marker, counts, outcome, sums, LawShape(sums.law), {}, log_strict_tail_};
  // Sixth powers of scores so small or large would leave the doubles.
  if (!(own.shape.deviation > 1e-40) || outcome.unit() != pooled_.score_unit) return std::nullopt;
  own.revivals = traits_.lumps.of(sums.law, own.shape);
  if (!mid_p_ && !marker.real()) own.log_tie = log_tie(own);
  TailEstimate expanded = cornish_fisher_tail(own.shape, sums.law.observed);
  expanded.error += own.revivals.error(expanded.hazard);
  if (auto tails = accept(own, expanded, Route::cornish_fisher);
      tails && is_open(Route::cornish_fisher))
    return own.defers(expanded.log_p) ? std::nullopt : tails;
  try {
    return marker.real() ? of_doses(own) : of_codes(own);
  } catch (const ConvergenceError&) {
    return std::nullopt;
  }
}

}  // namespace saddlerank::detail::route
