#include "tail/saddlepoint/follow_up/follow_up_saddlepoint.hpp"

#include "law/permutation/permutation_law.hpp"

namespace saddlerank::detail::tail {
namespace {

// This decrement leaves p good to about 1e-6. From a good start it takes three or four evaluations.
constexpr Solver::Goal patient{.decrement = 1e-12, .open_ended = true};
constexpr Solver::Goal hopeful{.most_evaluations = 10, .decrement = 1e-12, .open_ended = true};
// In standard deviations.
constexpr double least_follow_up_gap = 0.01;

}  // namespace

void FollowUpTest::assign(const ScoredCohort& scored) {
  const Cohort& cohort = scored.cohort;

  scored_ = &scored;
  law_ = cohort.entry.empty() ? static_cast<FollowUpLaw*>(&permuted_) : &entrants_;
  law_->assign(scored);
  // Doses that are equal but for rounding leave a variance of this size.
  const double rounding = 64 * epsilon * scored.risk.largest_weight;
  if (law_->sweep.variance < square(rounding) * law_->sweep.subjects) law_->sweep.variance = 0;
}

double FollowUpTest::log_tail(double target, bool warm) {
  Tilt& tilt = solver_.tilt;
  const auto start_at = [&](double t) {
    tilt.t = t;
    tilt.s.assign(law_->conditions, 0.0);
  };
  // Near t = 0, t is proportional to the threshold and s to its square.
  const double ratio = warm && solved_for_ != 0 ? target / solved_for_ : 0.0;
  if (ratio > 0.5 && ratio < 2 && tilt.s.size() == law_->conditions) {
    tilt.t *= ratio;
    for (double& s : tilt.s) s *= square(ratio);
  } else {
    start_at(target / law_->sweep.model_variance);
  }
  if (solver_.solve(*law_, target, hopeful) != Solver::End::solved) {
    start_at(0);
    if (solver_.solve(*law_, target, patient) != Solver::End::solved)
      throw ConvergenceError("the saddlepoint equations did not converge");
  }
  solved_for_ = target;
  const Roots roots = solver_.roots(0, solver_.cgf.log_determinant_ratio());
  // As the tilted law collapses on an end of the support, or on a cluster of values next to it, the
  // mid-p is half of Chernoff's bound. At the mean it may be all of it.
  const double log_bound = solver_.cgf.objective;
  const double share = (1 + std::min(roots.spread / roots.w, 1.0) * std::exp(log_bound)) / 2;
  return std::min({log_normal_cdf(-roots.r_star()),
                   log_bound - roots.log_determinant_ratio / 2 + std::log(share), -epsilon});
}

Tails FollowUpTest::tails(double threshold, bool warm) {
  // The law is stretched to the statistic's variance. To first order the determinant divides the
  // normal score by 1 + added_variance / 2 already.
  const double scale = law_->deviation();
  const double z = threshold / deviation() / (1 - law_->added_variance / 2);
  const double gap = std::max(least_follow_up_gap, gap_about_the_mean(law_->sweep.subjects));
  if (std::abs(z) >= gap) return Tails::of_one_tail(log_tail(z * scale, warm), z > 0, route());
  const auto score_at = [&](double at) {
    return (at > 0 ? -1 : 1) * normal_quantile_of_log(log_tail(at * scale, false));
  };
  return Tails::of_score(across_the_mean(score_at, z, -gap, gap), route());
}

PValue FollowUpTest::pvalue_at(double observed, const Question& question, bool warm) {
  const Question mid{question.alternative, true, question.two_sided};
  PValue result;
  if (law_->sweep.variance == 0) {
    const Tails even = Tails::of_score(0, route());
    result = combine_tails(mid, 0, even, even);
  } else {
    result = answer(mid, observed, 0.0, [&](double at) {
      try {
        return tails(at, warm);
      } catch (const ConvergenceError&) {
        solved_for_ = 0;
        Tails normal = Tails::of_score(at / deviation(), Route::normal);
        normal.doubtful = true;
        return normal;
      }
    });
  }
  if (question.mid_p) return result;
  // The other half of the observed value's probability, as far as ties show it.
  const double log_own =
      law_->sweep.variance == 0 ? -log_two : log_tied_mass(scored_->linear()) - log_two;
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
