#include "route/permutation.hpp"

#include "route/ladder.hpp"
#include "tail/counting/network.hpp"
#include "tail/counting/small_group.hpp"
#include "tail/fourier/contour.hpp"
#include "tail/saddlepoint/second_order.hpp"
#include "tail/saddlepoint/skovgaard.hpp"

namespace saddlerank::detail::route {
namespace {

// Work is in the steps of Budget, so that the choice never depends on a clock. It decides only
// which engine answers. These figures were tuned on samples like those of
// benchmarks/validation/validate_auto.py and benchmarks/speed/speed_test.py.

// Meeting in the middle takes about the first figure, times the number of values to the second.
constexpr double counting_factor = 20, counting_power = 0.55;
// Counting is tried first if it is foreseen to take less than the first, and then given the second.
constexpr double trivial_count = 2e3, quick_count = 3e4;
constexpr double long_count = 2e6, counting_bytes = 1e8;
// The integral may take the first figure, and the second for each class and free level.
constexpr double longest_integral = 8e6, integral_per_class = 2400;
// No series is accurate with fewer frequencies.
constexpr double fewest_frequencies = 120;
// Each round of counting and integrating gets this many times the work of the last.
constexpr double round_growth = 4;

// Sorting pays below either. The first covers every group of one or two, which must be sorted.
constexpr double log_sorted_labellings = 40;
constexpr std::size_t sorted_classes = 64;

// With fewer values than exp of this, single ones move the tail too much for a smooth formula.
constexpr double log_smooth_values = 11;
// The expansion's work grows as the cube of the levels. Past the first figure, two nodes stand for
// each of half as many bins; past the second figure of classes, for each of the third of bins.
constexpr std::size_t most_expanded_levels = 24, many_classes = 5000, few_bins = 4;
// Nearer than this share of the way to the end of the nodes' support, their law is no likeness.
constexpr double binned_reach = 0.95;

// A tail may differ from the first-order saddlepoint by the first figure, in logs, and the second
// times its own log. Modes alone can move it by a factor of several.
constexpr double plausible_gap = 2, plausible_gap_per_depth = 0.05;

std::size_t most_levels(const PermutationLaw& law) {
  std::size_t levels = 0;
  for (const auto& block : law.blocks) levels = std::max(levels, block.levels);
  return levels;
}

/// One threshold of one law, with what its routes have learnt so far.
class PermutationCase {
 public:
  PermutationCase(PermutationLaw& law, const LinearStatistic& statistic, double threshold,
                  bool mid_p, double precision)
      : law_(law),
        statistic_(statistic),
        threshold_(threshold),
        mid_p_(mid_p),
        precision_(precision),
        levels_(most_levels(law)) {}

  Tails tails() {
    using enum Route;
    static constexpr Step<PermutationCase, Tails> ladder[] = {
        {small_group_count, &PermutationCase::count_small_group},
        {binned_saddlepoint, &PermutationCase::expand_binned},
        {second_order_saddlepoint, &PermutationCase::expand_directly},
        {network_count, &PermutationCase::count_briefly},
        {inversion_integral, &PermutationCase::integrate_or_count},
        {network_count, &PermutationCase::count_at_length},
        {importance_sampling, &PermutationCase::sample},
        {first_order_saddlepoint, &PermutationCase::first_order},
    };
    const std::optional<Tails> found = first_of(ladder, *this);
    // Cantelli's inequality.
    return found ? *found : doubtful(-std::log1p(square(threshold_) / law_.variance), tail_bound);
  }

 private:
  bool is_binned() const { return levels_ > most_expanded_levels; }

  /// The log of the number of values that share the tail. The first call solves for the
  /// saddlepoint.
  double log_values() {
    if (!log_values_) {
      solver_.solve(law_, threshold_);
      log_values_ = log_tilted_values(law_, solver_);
    }
    return *log_values_;
  }

  double counting_forecast() { return counting_factor * std::exp(counting_power * log_values()); }

  std::optional<Tails> count_small_group() {
    return tail::count_small_group(law_, threshold_, mid_p_);
  }

  std::optional<Tails> expand_directly() {
    return !is_binned() && log_values() > log_smooth_values
               ? expand(law_, Route::second_order_saddlepoint)
               : std::nullopt;
  }

  std::optional<Tails> count_briefly() {
    return !is_binned() && counting_forecast() < trivial_count ? count(quick_count) : std::nullopt;
  }

  std::optional<Tails> count_at_length() {
    return is_binned() || past_counting_ ? std::nullopt : count(long_count);
  }

  /// A precise sample stands whatever the saddlepoint says, as a multimodal law is far from it. A
  /// rough one that it does not bear out has missed the tail.
  std::optional<Tails> sample() {
    law_.sort_classes();
    const std::optional<Tails> sampled = sampled_tails(law_, threshold_, mid_p_, precision_);
    return sampled && (!sampled->doubtful || plausible(*sampled)) ? sampled : std::nullopt;
  }

  std::optional<Tails> first_order() {
    if (!log_first_order_) return std::nullopt;
    return doubtful(*log_first_order_, Route::first_order_saddlepoint);
  }

  Tails doubtful(double log_p, Route route) const {
    Tails tails = Tails::of_one_tail(std::min(log_p, -log_two), threshold_ >= 0, route);
    tails.doubtful = true;
    return tails;
  }

  /// Whether the first-order saddlepoint, where there is one, bears the tails out.
  bool plausible(const Tails& tails) const {
    const double log_p = (threshold_ < 0 ? tails.lower : tails.upper).log_p;
    return !log_first_order_ ||
           std::abs(log_p - *log_first_order_) <= plausible_gap - plausible_gap_per_depth * log_p;
  }

  std::optional<Tails> expand_binned() {
    if (!is_binned()) return std::nullopt;
    const std::size_t bins = law_.classes() > many_classes ? few_bins : most_expanded_levels / 2;
    const PermutationLaw binned = law_.binned(bins, PermutationLaw::Bin::two_nodes);
    const Support support = binned.support();
    if (threshold_ < binned_reach * support.minimum || threshold_ > binned_reach * support.maximum)
      return std::nullopt;
    solver_.solve(binned, threshold_);
    log_first_order_ = solver_.log_first_order_tail(binned);
    return expand(binned, Route::binned_saddlepoint);
  }

  /// By the law whose saddlepoint the solver holds.
  std::optional<Tails> expand(const PermutationLaw& solved, Route route) const {
    SecondOrder formula(solved, solver_);
    if (!(formula.converges() && formula.single_peaked())) return std::nullopt;
    const double side = std::copysign(1.0, solver_.tilt().t), log_tail = formula.log_tail();
    const double span = mid_p_ && threshold_ == law_.observed ? 0.0 : law_.lattice_span();
    double own = 0, middle = 1;  // As shares of the smooth tail.
    if (span > 0) {
      const LatticeCell cell(law_, span, threshold_, side, formula.hazard());
      middle += cell.shift;
      own = mid_p_ ? 0.0 : cell.own / 2;
    }
    Tails tails{{log_tail + std::log(middle + own)},
                {log_complement(log_tail + std::log(middle - own))},
                route};
    if (side > 0) std::swap(tails.lower, tails.upper);
    tails.smooth = true;
    return tails;
  }

  std::optional<Tails> count(double work) {
    if (work < 2 * failed_count_ || !is_open(Route::network_count)) return std::nullopt;
    failed_count_ = work;
    PermutationLaw sorted = law_;
    sorted.sort_classes();
    const std::optional<Tails> counted =
        count_tails(sorted, threshold_, mid_p_, {work, counting_bytes});
    // A count that has not found the observed value itself has been misled by rounding.
    const bool lost = counted && threshold_ == law_.observed &&
                      std::min(counted->lower.log_p, counted->upper.log_p) == -infinity;
    return lost ? std::nullopt : counted;
  }

  /// Neither's work is known beforehand, so they take turns.
  std::optional<Tails> integrate_or_count() {
    if (is_binned()) return std::nullopt;
    const double counting = counting_forecast();
    log_first_order_ = solver_.centre_on(law_, threshold_);
    const double most_work =
        longest_integral + integral_per_class * static_cast<double>(law_.classes() * (levels_ - 1));
    if (levels_ > 2 && fewest_frequencies * work_per_frequency(law_) > most_work) {
      past_counting_ = counting >= long_count;
      return std::nullopt;
    }

    const double log_tie = threshold_ == law_.observed ? log_tied_mass(statistic_) : -infinity;
    Contour contour(law_, solver_, threshold_, log_tie, Accuracy::working(mid_p_));
    for (double work = contour.foreseen_work();;) {
      if (counting < work) {
        if (auto counted = count(std::min(2 * work, long_count))) return counted;
      }
      work *= round_growth;
      const double allowed = std::min(work, most_work);
      if (contour.refine(allowed)) break;
      if (allowed < most_work) continue;
      if (auto counted = count(long_count)) return counted;
      break;
    }
    const std::optional<Tails> found = contour.tails(mid_p_);
    return found && plausible(*found) ? found : std::nullopt;
  }

  PermutationLaw& law_;
  const LinearStatistic& statistic_;
  double threshold_;
  bool mid_p_;
  double precision_;    ///< Of sampling.
  std::size_t levels_;  ///< The most in any stratum.
  TiltSolver solver_;
  std::optional<double> log_values_;
  bool past_counting_ = false;
  std::optional<double> log_first_order_;  ///< Of the tail beyond the threshold.
  double failed_count_ = 0;                ///< The most work with which counting has been tried.
};

Tails chosen_tails(PermutationLaw& law, const LinearStatistic& statistic, double threshold,
                   bool mid_p, double precision) {
  if (law.observed_at_edge || threshold != law.observed) {
    if (auto edge = tails_at_edge(law, law.support(), threshold, mid_p)) return *edge;
  }
  // A small group is likely to be counted, and few classes may merge into fewer.
  const bool many_levels = !law.binary();
  if (many_levels || law.log_assignments() < log_sorted_labellings ||
      law.classes() < sorted_classes)
    law.sort_classes();
  // Every engine is quicker with more classes and fewer levels than the other way round.
  const auto wide = [](const PermutationLaw::Block& block) { return block.classes < block.levels; };
  if (many_levels && std::ranges::any_of(law.blocks, wide)) {
    PermutationLaw narrow = law.transposed(wide);
    return PermutationCase(narrow, statistic, threshold, mid_p, precision).tails();
  }
  if (threshold >= 0) return PermutationCase(law, statistic, threshold, mid_p, precision).tails();
  // One engine works in single precision. Always asking for an upper tail gives it the same
  // rounding errors whichever group is the treatment.
  law.mirror();
  Tails tails = PermutationCase(law, statistic, -threshold, mid_p, precision).tails();
  law.mirror();
  std::swap(tails.lower, tails.upper);
  return tails;
}

}  // namespace

PValue permutation_pvalue(const LinearStatistic& statistic, const Question& question,
                          double precision) {
  PermutationLaw law(statistic);

  if (question.by_distance() && question.mid_p && 2 * std::abs(law.observed) < law.tolerance) {
    // All but half of the mean's own probability, by which the ordinary tails overlap.
    const Tails tails = chosen_tails(law, statistic, law.observed, false, precision);
    PValue result = combine_tails(question, law.observed, tails, tails);
    const double own = std::exp(tails.lower.log_p) + std::exp(tails.upper.log_p) - 1;
    result.log_p = std::log1p(-std::max(own, 0.0) / 2);
    return result;
  }
  return answer(question, law.observed, law.tolerance, [&](double threshold) {
    return chosen_tails(law, statistic, threshold, question.mid_p, precision);
  });
}

}  // namespace saddlerank::detail::route
