#pragma once

#include "score/scores.hpp"
#include "tail/pvalue.hpp"
#include "tail/saddlepoint/follow_up/late_entrants.hpp"
#include "tail/saddlepoint/follow_up/permuted_deaths.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

// The saddlepoint's r* under a law in which each group keeps its own follow-up. It extends the
// resampling test of Heinze, Gnant and Schemper (2003). The default chooses it with delayed entry
// and for the intervals of censored samples, and checks small p-values by it.

/// The saddlepoint test conditional on each level's follow-up. It reuses its memory.
class FollowUpTest {
 public:
  /// Estimates the law. Keeps a pointer to the sample.
  void assign(const ScoredCohort& scored);

  double deviation() const { return std::sqrt(law_->sweep.variance); }

  /// With `warm`, Newton's method starts from the previous solution, scaled to this threshold.
  PValue pvalue(const Question& question, bool warm = false) {
    return pvalue_at(law_->sweep.observed, question, warm);
  }
  /// The same for another value of the statistic than the sample's.
  PValue pvalue_at(double observed, const Question& question, bool warm = false);

 private:
  Route route() const {
    return law_ == &entrants_ ? Route::late_entry_saddlepoint : Route::follow_up_saddlepoint;
  }
  /// Returns the log of the tail that a threshold of the law points to.
  double log_tail(double target, bool warm);
  Tails tails(double threshold, bool warm);

  const ScoredCohort* scored_ = nullptr;

  PermutedDeaths permuted_;
  LateEntrants entrants_;
  FollowUpLaw* law_ = nullptr;
  Solver solver_;
  double solved_for_ = 0;
};

PValue null_pvalue(const FollowUpSaddlepoint& method, const ScoredCohort& scored,
                   const Question& question);

}  // namespace saddlerank::detail::tail
