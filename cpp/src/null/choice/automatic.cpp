#include "null/choice/automatic.hpp"

#include "null/counting/counted_omnibus.hpp"
#include "null/counting/network.hpp"
#include "null/counting/tiny_group.hpp"
#include "null/fourier/contour.hpp"
#include "null/resampling/monte_carlo.hpp"
#include "null/saddlepoint/conditioned.hpp"
#include "null/saddlepoint/saddlepoint.hpp"
#include "null/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail {
namespace {

// Work, in the steps of Budget, so that the choice never depends on a clock.
constexpr double quick_count = 1e5;
constexpr double trend_count = 5e5;
constexpr double long_count = 2e6;
constexpr double first_integral = 1e6;
constexpr double last_integral = 4e6;
constexpr double counting_bytes = 1e8;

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
    if (!near_the_mean(law_, threshold_)) {
      solver_.solve(law_, threshold_);
      log_rough_tail_ += solver_.cgf().objective - label_entropy(law_);
    }
    if (auto counted = count_if_quick()) return *counted;
    if (threshold_ != law_.observed) log_tie_ = -infinity;
    if (levels_ > most_screened_levels) return by_saddlepoint(false);
    if (levels_ > 2) {
      tilt_enough(law_, solver_, threshold_);
      if (is_plainly_smooth(law_, solver_.tilt())) return by_saddlepoint(false);
    }
    if (auto integrated = levels_ <= most_integrated_levels ? integrate() : count(long_count))
      return *integrated;
    return by_saddlepoint(true);
  }

 private:
  /// Each class costs the integral a few hundred steps, so more of them justify more work.
  double class_work() const { return 600 * static_cast<double>(law_.classes() * (levels_ - 1)); }

  std::optional<Tails> count(double work) const {
    PermutationLaw sorted = law_;
    sorted.sort_classes();
    return count_tails(sorted, threshold_, mid_p_, {work, counting_bytes});
  }

  /// Meeting in the middle takes about the square root of the distinct labellings in the tail.
  std::optional<Tails> count_if_quick() const {
    const double work = levels_ > 2 ? trend_count : quick_count;
    if (log_rough_tail_ - log_tie_ > 2 * std::log(work / 12)) return std::nullopt;
    return count(std::clamp(class_work(), work, long_count / 2));
  }

  std::optional<Tails> integrate() {
    Contour contour = Contour::through(law_, solver_, threshold_, Accuracy::working());
    if (!contour.refine(threshold_, log_tie_, first_integral + 3 * class_work())) {
      // Perhaps single values carry much of the tail, and then few of them can matter.
      if (auto counted = count(long_count)) return counted;
      contour.refine(threshold_, log_tie_, last_integral + 4 * class_work());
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
  double log_rough_tail_ = -1;
};

}  // namespace

Tails automatic_tails(PermutationLaw& law, double log_tie, double threshold, bool mid_p) {
  if (law.observed_at_edge || threshold != law.observed) {
    if (auto edge = tails_at_edge(law, law.support(), threshold, mid_p, "exact")) return *edge;
  }
  return AutomaticChoice(law, log_tie, threshold, mid_p).tails();
}

PValue null_pvalue(const Permutation&, const LinearStatistic& statistic, const Question& question) {
  if (!statistic.layout.ordered) {
    if (auto counted = enumerated_omnibus(statistic, question, 2 * long_count)) return *counted;
    return null_pvalue(MonteCarlo{}, statistic, question);
  }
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
