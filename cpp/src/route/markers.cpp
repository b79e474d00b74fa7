#include "route/markers.hpp"

#include "route/ladder.hpp"

#include "tail/counting/small_group.hpp"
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
// Below this tail an untilted series drowns in its own errors.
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
    : peaks(outcome.strata()) {
  for (const double score : pooled.scores) largest_score = std::max(largest_score, std::abs(score));
  Layout layout{std::vector<int>(pooled.cohort.size()), pooled.cohort.stratum_start, {0.0, 1.0}};
  for (std::size_t s = 0; s < layout.strata(); ++s) layout.level[layout.stratum_start[s]] = 1;
  lattice_span = PermutationLaw({layout, pooled.scores, pooled.risk.largest_weight}).lattice_span();
}

/// One marker, with what its routes have learnt so far.
class QuickTails::Case {
 public:
  Case(QuickTails& shared, const Marker& marker, const CodeCounts& counts, const Outcome& outcome,
       const MarkerSums& sums)
      : shared_(shared),
        marker_(marker),
        counts_(counts),
        outcome_(outcome),
        sums_(sums),
        law_(sums.law),
        mid_p_(shared.question_.mid_p),
        two_sided_(shared.question_.alternative == Alternative::two_sided) {}

  std::optional<Tails> tails() {
    using enum Route;
    static constexpr Step<Case, Tails> ladder[] = {
        {small_group_count, &Case::count_quickly},
        {cornish_fisher, &Case::expand},
        {carrier_series, &Case::sum_carrier_series},
        {dose_series, &Case::sum_dose_series},

    };
    return first_of(ladder, *this);
  }

 private:
  bool complete_binary() const {
    return !marker_.real() && counts_[Marker::missing] == 0 && std::ranges::count(counts_, 0) == 2;
  }
  bool is_strict(double log_tail) const {
    static const double log_strict = std::log(strict_pvalue);
    return log_tail < log_strict - (two_sided_ ? log_two : 0.0);
  }
  double allowed_error(double log_tail) const {
    return complete_binary() || is_strict(log_tail) ? strict_error : loose_error;
  }

  /// Finds what the expansion and the series need. False once the marker is left to its single
  /// test.
  bool prepare() {
    if (!shape_) {
      shape_.emplace(law_);
      // Sixth powers of scores so small or large would leave the doubles.
      deferred_ = !(shape_->deviation > 1e-40) || outcome_.unit() != shared_.pooled_.score_unit;
      if (!deferred_) peaks_ = shared_.traits_.peaks.of(law_, *shape_);
      if (!deferred_ && !mid_p_ && !marker_.real()) log_tie_ = log_tied_chance();
    }
    return !deferred_;
  }

  /// The chance that the codes move only among neighbouring equal scores: a multinomial coefficient
  /// for each run of those, built up one subject at a time, over one for each stratum.
  double log_tied_chance() const {
    const std::vector<std::size_t>& starts = shared_.pooled_.cohort.stratum_start;
    const int common = commonest_code(counts_);
    double log_chance = 0, chance = 1;
    std::size_t s = 0, absent = 0, run_end = 0, run_length = 0;
    std::array<double, 2> taken{};  // In the run and in the stratum.
    std::array<std::array<double, 2>, 3> alike{};
    marker_.for_each_unlike(common, [&](std::size_t i, int code) {
      for (; i >= starts[s + 1]; ++s) taken = {}, alike = {}, absent = run_end = 0;
      if (code == Marker::missing) return void(++absent);
      const std::span<const double> scores = outcome_.strata()[s].values;
      if (const std::size_t place = i - starts[s] - absent; place >= run_end) {
        std::size_t begin = place;
        while (begin > 0 && scores[begin - 1] == scores[place]) --begin;
        for (run_end = place; run_end < scores.size() && scores[run_end] == scores[place];)
          ++run_end;
        run_length = run_end - begin;
        taken[0] = alike[0][0] = alike[1][0] = alike[2][0] = 0;
      }
      chance *= (static_cast<double>(run_length) - taken[0]++) * ++alike[code][1] /
                ((static_cast<double>(scores.size()) - taken[1]++) * ++alike[code][0]);
      if (chance < 1e-200) log_chance += std::log(std::exchange(chance, 1.0));
    });
    return log_chance + std::log(chance);
  }

  /// The tails, if the estimate's error is small enough.
  std::optional<Tails> accept(const TailEstimate& estimate, Route route) const {
    // On a lattice, half of a point's probability lies between the mid-p and the ordinary p.
    const double lattice =
        mid_p_ ? 0.0 : shared_.traits_.lattice_span / shape_->deviation * estimate.hazard / 2;
    // Past the median of a skewed law, the other tail is the smaller and has the larger error.
    const double excess = estimate.log_p > -log_two ? 1 / std::expm1(-estimate.log_p) : 1.0;
    if (!((estimate.error + lattice) * excess <= allowed_error(estimate.log_p)))
      return std::nullopt;
    // Two-sided, only the smaller tail is ever read, and its complement takes two library calls.
    if (mid_p_ && two_sided_ && estimate.log_p < -log_two)
      return Tails{{estimate.log_p}, {0.0}, route};
    Tails tails = Tails::of_one_tail(estimate.log_p, estimate.upper, route);
    if (mid_p_) return tails;
    for (Tail* tail : {&tails.lower, &tails.upper})
      *tail = {std::min(log_add(tail->log_p, log_tie_ - log_two), 0.0)};
    return tails;
  }

  /// A small p-value of a small trend is left to the single test, so that the two agree.
  std::optional<Tails> unless_deferred(const Tails& tails, double log_tail) {
    const auto small = [](const MarkerLaw::Stratum& own) {
      return own.powers[0] < least_trend_stratum;
    };
    deferred_ =
        is_strict(log_tail) &&
        (shape_->carriers < fewest_trend_carriers || std::ranges::any_of(law_.strata, small)) &&
        (marker_.real() ? has_single_test(marker_)
                        : counts_[0] > 0 && counts_[1] > 0 && counts_[2] > 0);
    return deferred_ ? std::nullopt : std::optional(tails);
  }

  std::span<const double> sorted_scores(const MarkerLaw::Stratum& stratum,
                                        std::vector<double>& own) {
    own.clear();
    std::vector<double>& sorted = stratum.scores->whole ? shared_.sorted_[stratum.index] : own;
    // Scores mostly fall with time, among the events and among the censored.
    if (sorted.empty()) {
      sorted.assign(stratum.scores->values.rbegin(), stratum.scores->values.rend());
      std::ranges::stable_sort(sorted);
    }
    return sorted;
  }

  std::optional<Tails> count(double most_pairs) {
    if (marker_.real() || !is_open(Route::small_group_count)) return std::nullopt;
    std::array<Carrier, 2> carriers;
    int found = 0;
    double pairs = 1;
    for (const MarkerLaw::Stratum& stratum : law_.strata) {
      const auto common = std::ranges::max_element(stratum.counts) - stratum.counts.begin();
      double left = stratum.powers[0];
      for (int code = 0; code < 3; ++code) {
        if (code == common) continue;
        if (found + stratum.counts[code] > 2) return std::nullopt;
        for (int k = 0; k < stratum.counts[code]; ++k, pairs *= left--)
          carriers[found++] = {stratum.scores->values, {}, static_cast<double>(code - common)};
      }
    }
    if (found == 2) {
      if (pairs > most_pairs) return std::nullopt;
      carriers[0].scores = sorted_scores(law_.strata.front(), shared_.own_[0]);
      carriers[1].scores = law_.strata.size() == 1
                               ? carriers[0].scores
                               : sorted_scores(law_.strata.back(), shared_.own_[1]);
    }
    // Two scores, each a sum of up to n rounded terms, at a dose of 2.
    const double tolerance = 4 * epsilon *
                             std::max(shared_.traits_.largest_score, outcome_.largest_weight()) *
                             (8 + std::sqrt(static_cast<double>(shared_.pooled_.cohort.size())));
    return count_carriers(std::span(carriers).first(found), law_.observed, tolerance, mid_p_, true);
  }

  std::optional<Tails> count_quickly() { return count(most_quickly_counted); }

  std::optional<Tails> expand() {
    if (!prepare()) return std::nullopt;
    TailEstimate estimate = cornish_fisher_tail(*shape_, law_.observed);
    estimate.error += peaks_.error(estimate.hazard);
    const std::optional<Tails> tails = accept(estimate, Route::cornish_fisher);
    return tails ? unless_deferred(*tails, estimate.log_p) : std::nullopt;
  }

  std::optional<Tails> sum_carrier_series() {
    if (marker_.real() || !prepare()) return std::nullopt;
    if (mid_p_) log_tie_ = log_tied_chance();
    const CountSeries::Request request{law_, *shape_, peaks_, shared_.traits_.largest_score,
                                       std::exp(log_tie_)};
    for (std::size_t terms = CountSeries::first_terms(request, allowed_error(0)); !deferred_;
         terms *= 2) {
      if (terms > most_terms_of_pairs) {
        if (auto exact = count(infinity)) return exact;
      }
      const std::optional<TailEstimate> estimate = shared_.count_series_.tail(request, terms);
      if (!estimate) break;
      if (auto tails = accept(*estimate, Route::carrier_series))
        return unless_deferred(*tails, estimate->log_p);
      deferred_ = std::exp(estimate->log_p) * (1 + estimate->error) < least_series_tail;
    }
    return std::nullopt;
  }

  std::optional<Tails> sum_dose_series() {
    if (!marker_.real() || !prepare()) return std::nullopt;
    const bool discrete = has_single_test(marker_);
    const SeriesSizes sizes(law_);
    if (sizes.subjects < least_series_subjects || sizes.typical_stratum < least_series_stratum ||
        sizes.events < fewest_series_events ||
        (discrete && (!mid_p_ || shape_->carriers < fewest_series_carriers)))
      return std::nullopt;
    TailEstimate estimate = dose_series_tail(law_, sums_.doses, *shape_, peaks_, loose_error);
    if (is_strict(estimate.log_p)) {
      if (discrete) return std::nullopt;
      if (estimate.error > strict_error)
        estimate = dose_series_tail(law_, sums_.doses, *shape_, peaks_, strict_error);
    }
    if (!discrete && sizes.events < most_lattice_events) {
      const double step = rounding_step(marker_.doses) / sums_.dose_unit * sizes.event_score;
      estimate.error += step / shape_->deviation * estimate.hazard / 2;
    }
    return accept(estimate, Route::dose_series);
  }

  QuickTails& shared_;
  const Marker& marker_;
  const CodeCounts& counts_;
  const Outcome& outcome_;
  const MarkerSums& sums_;
  const MarkerLaw& law_;
  bool mid_p_, two_sided_, deferred_ = false;
  std::optional<LawShape> shape_;
  SecondaryPeaks::Peaks peaks_;
  double log_tie_ = -infinity;
};

std::optional<Tails> QuickTails::tails(const Marker& marker, const CodeCounts& counts,
                                       const Outcome& outcome, const MarkerSums& sums) {
  return Case(*this, marker, counts, outcome, sums).tails();
}

}  // namespace saddlerank::detail::route
