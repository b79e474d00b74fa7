#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "data/risk_sets.hpp"
#include "law/follow_up/imputation.hpp"
#include "numeric/random.hpp"
#include "saddlerank/method.hpp"

// Every time in a replicate is an observed one, and the statistic sees only where it falls among
// the event times. So a time is a cell: with the event times of a stratum numbered from 0, cell
// 2k + 1 is death at time k, and cell 2k is follow-up that ends after k of them. The smaller of a
// subject's two cells is then step 5, and counting the cells gives the risk table.

namespace saddlerank::detail::law {

/// Steps 1 to 5 of Heinze, Gnant and Schemper. Subjects are in order of stratum, level and time,
/// which no shift changes. Threads can share it.
class FollowUpModel {
 public:
  /// Either the death or the follow-up of a subject is known, and the other is imputed.
  struct Subject {
    Imputations::Beyond unknown;
    std::uint32_t cell;  ///< As observed: odd for a death.
  };
  /// The subjects of one level in one stratum.
  struct Run {
    std::uint32_t end;
    int level;
  };

  /// Keeps references to the sample.
  FollowUpModel(const Cohort& subjects_seen, const RiskSets& their_risk, const FollowUp& method);

  std::uint32_t first_cell(std::size_t stratum) const {
    return static_cast<std::uint32_t>(2 * (risk.stratum_start[stratum] + stratum));
  }
  /// Alive after the last event time, as is anyone imputed to reach the largest time.
  std::uint32_t last_cell(std::size_t stratum) const { return first_cell(stratum + 1) - 2; }

  /// The memory of one batch of replicates.
  struct Workspace {
    std::vector<std::uint32_t> cell, death, place;
    std::vector<std::uint32_t>
        source;  ///< Whose death each subject gets, with several imputations.
    std::int64_t drawn = 0;
  };
  /// Writes each subject's cell in a new replicate. The permutation changes after `imputations`.
  void draw(Random& random, Workspace& workspace) const;

  /// A replicate as a whole cohort, for statistics that need more than each level's total score.
  /// Only this splits imputed ties. `drawn` starts as a copy of the sample; its `row` comes to mean
  /// nothing, and a censored time is moved back to an event time.
  void draw_cohort(Random& random, Workspace& workspace, Cohort& drawn) const;

  const Cohort& cohort;
  const RiskSets& risk;
  std::vector<Subject> subjects;
  std::vector<Run> runs;
  bool splits_ties;
  int imputations;  ///< For each permutation.

 private:
  using Observation = Imputations::Observation;

  void add_stratum(std::size_t stratum);
  /// A subject's follow-up and death, of which one is imputed.
  std::pair<std::uint32_t, std::uint32_t> complete(const Subject& subject,
                                                   std::uint64_t bits) const;
  void impute_and_permute(Random& shared, std::span<std::uint32_t> cell,
                          std::span<std::uint32_t> death) const;
  void impute_again(Random& shared, Workspace& workspace) const;
  void sort_by_cell(Workspace& workspace, Cohort& drawn) const;

  Imputations tails_;
};

}  // namespace saddlerank::detail::law
