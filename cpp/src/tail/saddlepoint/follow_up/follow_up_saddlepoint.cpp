#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"

#include <algorithm>

#include "law/permutation/permutation_law.hpp"

namespace saddlerank::detail::tail {
namespace {

// The squared distance to the solution, in standard deviations, that leaves p good to about 1e-6.
constexpr double solved_decrement = 1e-12;
// From a good start Newton's method needs three or four evaluations.
constexpr int hopeful_evaluations = 10, patient_evaluations = 3000;
// A law this narrow, in units of 1 / t, has collapsed on one outcome. Any outcome further out would
// have overtaken it once the tilt favours the threshold by the second figure, in logs.
constexpr double collapsed_spread = 1e-3, decisive_pull = 50;
// Rounding and the ridge leave a collapsed law less than this share of its standard deviation.
constexpr double rounded_spread = 1e-5;

}  // namespace

void FollowUpTest::assign(const ScoredCohort& scored) {
  const Cohort& cohort = scored.cohort;

  scored_ = &scored;
  law_ = cohort.entry.empty() ? static_cast<FollowUpLaw*>(&dealt_) : &entrants_;
  law_->assign(scored, sweep_);
  // Doses that are equal but for rounding leave a variance of this size.
  const double rounding = 64 * epsilon * scored.risk.largest_weight;
  if (sweep_.variance < square(rounding) * static_cast<double>(cohort.size())) sweep_.variance = 0;
}

void FollowUpTest::evaluate(double target) {
  point_.objective = -t_ * target;
  point_.slope = -target;
  point_.variance = point_.count_decrement = 0;
  point_.count_step.clear();
  point_.regression.clear();
  law_->evaluate(s_, t_, point_);
}

/// Damped Newton steps from the tilt in hand, to the saddlepoint or, where the threshold is beyond
/// the support, to its end. Afterwards the objective is that of the tilted law's own mean.
bool FollowUpTest::solve(double target, int most_evaluations) {
  const double scale = std::sqrt(sweep_.model_variance);
  const auto subjects = static_cast<double>(scored_->cohort.size());
  evaluate(target);
  for (int evaluations = 1; evaluations < most_evaluations;) {
    const double variance = std::max(point_.variance, 1e-300);
    const double noise =
        16 * epsilon * (subjects + std::abs(t_ * target)) * (1 + std::abs(t_) * scale);
    const double enough = std::max(solved_decrement, noise / 64);
    // Whether the law has collapsed shows only once s is solved for, so t waits until then.
    const bool far =
        -t_ * point_.slope > decisive_pull && square(point_.slope) > decisive_pull * variance;
    const bool collapsed =
        variance < std::max(square(collapsed_spread / t_), square(rounded_spread * scale));
    const bool beyond = far && (collapsed || point_.count_decrement >= enough);
    // Where the variance has all but vanished, the step is held to a few times the tilt so far.
    const double reach = 2 * std::abs(t_) + 8 / scale;
    const double step =
        beyond ? 0.0 : -point_.slope / std::max(variance, std::abs(point_.slope) / reach);
    const double decrement = point_.count_decrement - point_.slope * step;
    if (!std::isfinite(decrement)) return false;
    if (decrement < enough) {
      point_.objective -= beyond ? t_ * point_.slope : decrement / 2;
      t_ += step;
      return true;
    }
    from_ = s_;
    direction_ = point_.count_step;
    for (std::size_t l = 0; l < s_.size(); ++l) direction_[l] += step * point_.regression[l];
    // The rounding errors of like strata all lean one way.
    const auto strata = static_cast<double>(scored_->cohort.strata());
    const double start = point_.objective + noise * (1 + strata / 64), from = t_;
    for (double length = 1; evaluations < most_evaluations; length /= 3) {
      t_ = from + length * step;
      for (std::size_t l = 0; l < s_.size(); ++l) s_[l] = from_[l] - length * direction_[l];
      evaluate(target);
      ++evaluations;
      if (point_.objective <= start - 0.1 * length * decrement) break;  // Armijo's rule.
    }
  }
  return false;
}

double FollowUpTest::log_tail(double target, bool warm) {
  const auto start_at = [&](double t) {
    t_ = t;
    s_.assign(law_->conditions, 0.0);
  };
  // Near t = 0, t is proportional to the threshold and s to its square.
  const double ratio = warm && solved_for_ != 0 ? target / solved_for_ : 0.0;
  if (ratio > 0.5 && ratio < 2 && s_.size() == law_->conditions) {
    t_ *= ratio;
    for (double& s : s_) s *= square(ratio);
  } else {
    start_at(target / sweep_.model_variance);
  }
  if (!solve(target, hopeful_evaluations)) {
    start_at(0);
    if (!solve(target, patient_evaluations)) {
      throw ConvergenceError("the saddlepoint equations did not converge");
    }
  }
  solved_for_ = target;

  const double w = std::sqrt(std::max(-2 * point_.objective, epsilon));
  const double spread = std::abs(t_) * std::sqrt(std::max(point_.variance, 1e-300));
  const double log_root = law_->log_determinant_ratio() / 2;
  const double formula = log_normal_cdf(-w - (std::log(spread / w) + log_root) / w);
  // The formula rises without bound as the tilted law collapses on an end of the support or on a
  // lump next to it. There the mid-p is half of Chernoff's bound; at the mean it may be all of it.
  const double share = (1 + std::min(spread / w, 1.0) * std::exp(point_.objective)) / 2;
  return std::min({formula, point_.objective - log_root + std::log(share), -epsilon});
}

Tails FollowUpTest::tails(double threshold, bool warm) {
  // The law is stretched to the statistic's variance. To first order the determinant divides the
  // normal score by 1 + added_variance / 2 already.
  const double scale = std::sqrt(sweep_.model_variance);
  const double z = threshold / deviation() / (1 - law_->added_variance / 2);
  // log(u / w) / w is 0/0 at the mean, and an error e in the objective becomes e / w^3 in the tail.
  // So the normal score is interpolated across a gap that keeps this near 1e-7.
  const double gap = std::max(0.01, std::cbrt(2e-9 * static_cast<double>(scored_->cohort.size())));
  if (std::abs(z) >= gap) return Tails::of_one_tail(log_tail(z * scale, warm), z > 0, route());
  const double low = normal_quantile_of_log(log_tail(-gap * scale, false));
  const double high = -normal_quantile_of_log(log_tail(gap * scale, false));
  return Tails::of_one_tail(log_normal_cdf(std::lerp(low, high, (z / gap + 1) / 2)), false,
                            route());
}

PValue FollowUpTest::pvalue_at(double observed, const Question& question, bool warm) {
  const Question mid{question.alternative, true, question.two_sided};
  PValue result;
  if (sweep_.variance == 0) {
    const Tails even = Tails::of_one_tail(-log_two, false, route());
    result = combine_tails(mid, 0, even, even);
  } else {
    result = answer(mid, observed, 0.0, [&](double at) {
      try {
        return tails(at, warm);
      } catch (const ConvergenceError&) {
        solved_for_ = 0;
        Tails normal =
            Tails::of_one_tail(log_normal_cdf(-std::abs(at) / deviation()), at > 0, Route::normal);
        normal.doubtful = true;
        return normal;
      }
    });
  }
  if (question.mid_p) return result;
  // The other half of the observed value's probability, as far as ties show it.
  const double log_own =
      sweep_.variance == 0 ? -log_two : log_tied_mass(scored_->linear()) - log_two;
  for (double* log_p : {&result.log_p, &result.log_lower, &result.log_upper}) {
    *log_p = std::min(log_add(*log_p, log_own), 0.0);
  }
  result.mid_p = false;
  return result;
}

PValue null_pvalue(const FollowUpSaddlepoint&, const ScoredCohort& scored,
                   const Question& question) {
  FollowUpTest test;
  test.assign(scored);
  return test.pvalue(question);
}

}  // namespace saddlerank::detail::tail
