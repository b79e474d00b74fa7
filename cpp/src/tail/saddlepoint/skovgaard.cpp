#include "tail/saddlepoint/skovgaard.hpp"

#include "tail/counting/network.hpp"
#include "tail/counting/small_group.hpp"

namespace saddlerank::detail::tail {
namespace {

// The formula takes 1 / (spread sqrt(2 pi)) for a share of the tilted law. Below this it exceeds 1.
constexpr double least_spread = 0.4;
// Within this factor of the normal tail, the formula is not compared with its other form.
constexpr double plain_correction = 1.5;
// A tail where the formula breaks down has few labellings: about 1.5 ms of counting.
constexpr Budget repair_budget{3e5, 1e8};
// In standard deviations: the least gap about the mean.
constexpr double least_gap = 0.004;
// With no more classes it is the whole gap.
constexpr double few_gap_classes = 30;

/// Phi(w) + phi(w) (1/w - 1/u) is the lower tail. It is worked out for the tail that w points to,
/// in logs. For a very skewed law it can leave [0, 1], so each tail is kept above half of the
/// equivalent form Phi(w + log(u / w) / w), which cannot.
Tails lugannani_rice(const Roots& roots, bool upper) {
  const double depth = roots.w, log_ratio = roots.log_ratio();
  const double log_density = log_normal_pdf(depth);
  const double mills = mills_ratio(depth);
  const double bracket = mills + std::expm1(-log_ratio) / depth;
  double log_p = bracket > 0 ? log_density + std::log(bracket) : -infinity;
  bool doubtful = false;
  if (bracket < mills / plain_correction || bracket > mills * plain_correction) {
    const double adjusted = roots.r_star();
    const double least = log_normal_cdf(-adjusted) - log_two;
    const double most = log_complement(log_normal_cdf(adjusted) - log_two);
    doubtful = log_p < least || log_p > most;
    log_p = std::min({std::max(log_p, least), most, -epsilon});
  }
  Tails tails = Tails::of_one_tail(log_p, upper, Route::double_saddlepoint);
  tails.doubtful = doubtful;
  return tails;
}

/// The formula has broken down, which takes a tail of few distinct labellings: they are counted. If
/// that fails, each tail is kept between the mass of its end and Chernoff's bound `log_bound`.
Tails repair(const PermutationLaw& law, double threshold, const Tails& tails, double log_bound) {
  PermutationLaw sorted = law;
  sorted.sort_classes();
  std::optional<Tails> repaired = count_small_group(sorted, threshold, true);
  if (!repaired) repaired = count_tails(sorted, threshold, true, repair_budget);
  if (!repaired) {
    const bool upper = threshold > 0;
    const Support support = sorted.support();
    const double least = upper ? support.log_mass_at_maximum : support.log_mass_at_minimum;
    const double log_p = std::min((upper ? tails.upper : tails.lower).log_p, log_bound);
    repaired = Tails::of_one_tail(std::max(log_p, least), upper, Route::double_saddlepoint);
    repaired->doubtful = true;
  }

  return *repaired;
}

}  // namespace

std::optional<Tails> tails_at_edge(const PermutationLaw& law, const Support& support,
                                   double threshold, bool mid_p) {
  const double above_minimum = threshold - support.minimum;
  const double below_maximum = support.maximum - threshold;
  const double distance = std::min(above_minimum, below_maximum);
  if (distance > law.tolerance) return std::nullopt;
  const bool top = below_maximum < above_minimum;
  const double own = distance < -law.tolerance ? -infinity
                     : top                     ? support.log_mass_at_maximum
                                               : support.log_mass_at_minimum;
  const double rest = log_complement(own);
  return top ? Tails::of_masses(rest, own, -infinity, mid_p, Route::support_edge)
             : Tails::of_masses(-infinity, own, rest, mid_p, Route::support_edge);
}

std::pair<Tails, bool> Skovgaard::formula(const PermutationLaw& law, double threshold, bool warm) {
  solver_.solve(law, threshold, warm, SmallStrata(law, threshold));
  const Roots roots = solver_.roots(law);
  return {lugannani_rice(roots, solver_.tilt().t > 0),
          roots.spread <= least_spread * std::min(roots.w, 1.0)};
}

Tails Skovgaard::tails(const PermutationLaw& law, double threshold, bool warm) {
  const auto subjects = static_cast<double>(law.classes());
  double near_mean = std::sqrt(law.variance) * least_gap;
  if (subjects > few_gap_classes && threshold * threshold < law.variance * 0.25) {
    near_mean =
        std::sqrt(law.variance) * std::max(least_gap, gap_about_the_mean(label_entropy(law)));
  }
  // The support takes a sort, so the usual case goes without.
  const bool usual =
      threshold == law.observed && !law.observed_at_edge && std::abs(threshold) >= near_mean;
  std::optional<Support> support;
  if (!usual) {
    support = law.support();
    if (auto edge = tails_at_edge(law, *support, threshold, true)) return *edge;
    const double low = std::max(-near_mean, support->minimum / 2);
    const double high = std::min(near_mean, support->maximum / 2);
    if (low < threshold && threshold < high) {
      bool doubtful = false;
      const auto score_at = [&](double at) {
        const Tails tails = formula(law, at, false).first;
        doubtful = doubtful || tails.doubtful;
        return normal_quantile_of_log(tails.lower.log_p);
      };
      const Tails tails = Tails::of_score(across_the_mean(score_at, threshold, low, high),
                                          Route::double_saddlepoint);
      return doubtful ? repair(law, threshold, tails, 0) : tails;
    }
  }
  const auto [tails, narrow] = formula(law, threshold, warm);
  if (!tails.doubtful && !narrow) return tails;
  return repair(law, threshold, tails, solver_.cgf().objective - law.log_assignments());
}

PValue null_pvalue(const Saddlepoint&, const LinearStatistic& statistic, const Question& question) {
  const PermutationLaw law(statistic);
  Skovgaard skovgaard;
  return answer(question, law.observed, 0.0,
                [&](double threshold) { return skovgaard.tails(law, threshold); });
}

}  // namespace saddlerank::detail::tail
