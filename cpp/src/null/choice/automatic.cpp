#include "null/choice/automatic.hpp"

#include "null/counting/network.hpp"
#include "null/counting/tiny_group.hpp"
#include "null/fourier/contour.hpp"
#include "null/omnibus/omnibus.hpp"
#include "null/saddlepoint/conditioned.hpp"
#include "null/saddlepoint/saddlepoint.hpp"
#include "null/saddlepoint/second_order.hpp"

namespace saddlerank::detail {
namespace {

// Work, in the steps of Budget, so that the choice never depends on a clock.
// Counting is tried first if it is foreseen to take less than the first, and then given the second.
constexpr double trivial_count = 2e3, quick_count = 3e4;
constexpr double long_count = 2e6;
constexpr double first_integral = 1e6;
constexpr double last_integral = 4e6;
constexpr double counting_bytes = 1e8;

// With fewer values than exp of this, single ones move the tail too much for a smooth formula.
constexpr double log_smooth_values = 11;

// The grid of angles, and even the bound on its integrand, grow too quickly beyond these.
constexpr std::size_t most_integrated_levels = 5;
constexpr std::size_t most_screened_levels = 12;

/// One threshold of one law, and the ways to its tails in the order in which they are tried.
class AutomaticChoice {
 public:
  AutomaticChoice(PermutationLaw& law, double log_tie, double threshold, bool mid_p)
      : law_(law), log_tie_(log_tie), threshold_(threshold), mid_p_(mid_p) {
    for (const auto& block : law.blocks) levels_ = std::max(levels_, block.levels);
    // A small group is likely to be counted, and few classes may merge into fewer.
    if (law.log_assignments() < 40 || law.classes() < 64) law.sort_classes();
  }

  Tails tails() {
    if (auto counted = count_tiny_group(law_, threshold_, mid_p_)) return *counted;
    if (threshold_ != law_.observed) log_tie_ = -infinity;
    solver_.solve(law_, threshold_);
    log_values_ = log_tilted_values(law_, solver_);
    if (levels_ > most_screened_levels) return by_saddlepoint(false);
    if (auto expanded = expand()) return *expanded;
    if (auto found = levels_ <= most_integrated_levels ? count_or_integrate() : count(long_count))
      return *found;
    return by_saddlepoint(true);
  }

 private:
  /// Each class costs the integral a few hundred steps, so more of them justify more work.
  double class_work() const { return 600 * static_cast<double>(law_.classes() * (levels_ - 1)); }

  std::optional<Tails> expand() const {
    if (log_values_ < log_smooth_values) return std::nullopt;
    SecondOrder formula(law_, solver_);
    if (!(formula.converges() && formula.single_peaked())) return std::nullopt;
    const double t = std::copysign(1.0, solver_.tilt().t), log_tail = formula.log_tail();
    const double span = mid_p_ && threshold_ == law_.observed ? 0.0 : law_.lattice_span();
    double own = 0, middle = 1;  // As shares of the smooth tail.
    if (span > 0) {
      const LatticeCell cell(law_, span, threshold_, t, formula.hazard());
      middle += cell.shift;
      own = mid_p_ ? 0.0 : cell.own / 2;
    }
    Tails tails{{log_tail + std::log(middle + own)},
                {log_complement(log_tail + std::log(middle - own))},
                "saddlepoint"};
    if (t > 0) std::swap(tails.lower, tails.upper);
    tails.smooth = true;
    return tails;
  }

  std::optional<Tails> count(double work) {
    if (work < 2 * counted_work_) return std::nullopt;
    counted_work_ = work;
    PermutationLaw sorted = law_;
    sorted.sort_classes();
    return count_tails(sorted, threshold_, mid_p_, {work, counting_bytes});
  }

  std::optional<Tails> count_or_integrate() {
    // Meeting in the middle takes about the square root of the number of values.
    const double counting = 20 * std::exp(log_values_ * 0.55);
    if (counting < trivial_count) {
      if (auto counted = count(quick_count)) return counted;
    }
    Contour contour = Contour::through(law_, solver_, threshold_, Accuracy::working());
    double work = std::min(contour.foreseen_work(), first_integral);
    if (counting < work) {
      if (auto counted = count(2 * work)) return counted;
    }
    // Where lumps hold the series up, single values may carry much of the tail, and few can matter.
    const double most_work = last_integral + 4 * class_work();
    for (work *= 4;
         !contour.refine(threshold_, log_tie_, std::min(work, most_work)) && work < most_work;
         work *= 4) {
      if (counting > work) continue;
      if (auto counted = count(std::min(work, long_count))) return counted;
    }
    return contour.tails(threshold_, log_tie_, mid_p_, infinity);
  }

  Tails by_saddlepoint(bool suspect) {
    Tails tails = Skovgaard().tails(law_, threshold_);
    const double log_tail = std::min(tails.lower.log_p, tails.upper.log_p);
    tails.smooth = !suspect;
    if (suspect) {
      law_.sort_classes();
      tails.doubtful = true;
      tails = conditioned_tails(law_, threshold_, log_tail).value_or(tails);
    }
    if (mid_p_) return tails;
    // The other half of the threshold's own probability, as far as ties or a lattice show it.
    double log_own = log_tie_;
    if (const double span = law_.lattice_span();
        span > 0 && std::abs(std::remainder(threshold_ - law_.observed, span)) < 1e-6 * span) {
      const double log_density =
          log_normal_pdf(normal_quantile_of_log(log_tail)) - std::log(law_.variance) / 2;
      log_own = std::max(log_own, std::min(log_density + std::log(span), log_tail));
    }
    for (Tail* tail : {&tails.lower, &tails.upper})
      *tail = {std::min(log_add(tail->log_p, log_own - log_two), 0.0)};
    return tails;
  }

  PermutationLaw& law_;
  double log_tie_, threshold_;
  bool mid_p_;
  std::size_t levels_ = 0;  ///< The most in any stratum.
  TiltSolver solver_;
  double log_values_ = 0;
  double counted_work_ = 0;  ///< With which counting has failed.
};

}  // namespace

Tails automatic_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p) {
  if (law.observed_at_edge || threshold != law.observed) {
    if (auto edge = tails_at_edge(law, law.support(), threshold, mid_p, "exact")) return *edge;
  }
  return AutomaticChoice(law, log_tie, threshold, mid_p).tails();
}

PValue null_pvalue(const Permutation&, const LinearStatistic& statistic, const Question& question) {
  if (!statistic.layout.ordered) return omnibus_pvalue(statistic, question);
  require_few_levels(statistic.layout, "auto");
  PermutationLaw law(statistic);
  const double log_tie = log_tied_mass(statistic);
  return answer(question, law.observed, law.tolerance, [&](double threshold) {
    return automatic_tails(law, log_tie, threshold, question.mid_p);
  });
}

PValue null_pvalue(const Auto&, const LinearStatistic& statistic, const Question& question) {
  return null_pvalue(Permutation{}, statistic, question);
}

}  // namespace saddlerank::detail
