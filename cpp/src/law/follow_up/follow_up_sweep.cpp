#include "law/follow_up/follow_up_sweep.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {

// Each step is a plain pass over the event times, which keeps its divisions apart from the running
// sums and products, and lets the compiler vectorise it.

bool FollowUpSweep::add(const ScoredCohort& scored, std::size_t stratum) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  first_row_ = risk.stratum_start[stratum];
  rows_ = risk.stratum_start[stratum + 1] - first_row_;
  end_ = cohort.stratum_start[stratum + 1];
  if (rows_ == 0) return false;
  std::uint64_t seen = 0;
  for (std::size_t i = risk.first[first_row_]; i < end_; ++i)
    seen |= std::uint64_t{1} << cohort.level[i];
  present_.clear();
  for (; seen != 0; seen &= seen - 1) present_.push_back(std::countr_zero(seen));
  if (levels() < 2) return false;
  table_.resize(std::max(table_.size(), (pooled_columns + levels() * own_columns) * rows_));

  for (const Pooled sum : {admitted, excess, expected_total, mean_dose, spread})
    std::fill_n(edit(sum), rows_, 0.0);
  count_levels(scored, stratum);
  const double *n = &risk.at_risk[first_row_], *deaths = &risk.events[first_row_],
               *fresh = column(admitted);
  double *hazard = edit(hazards), *staying = edit(pooled_staying);
  for (std::size_t k = 0; k < rows_; ++k) hazard[k] = deaths[k] / n[k];
  for (std::size_t k = 1; k < rows_; ++k)
    staying[k] = (n[k] - fresh[k]) / std::max(n[k - 1] - deaths[k - 1], 1.0);
  for (std::size_t l = 0; l < levels(); ++l) follow_level(l, cohort.dose[present_[l]]);
  set_weights(scored);
  add_moments(scored);
  return true;
}

void FollowUpSweep::count_levels(const ScoredCohort& scored, std::size_t stratum) {
  const Cohort& cohort = scored.cohort;
  const RiskSets& risk = scored.risk;
  std::array<std::size_t, max_levels> slot;
  std::array<double, max_levels> present;
  for (std::size_t l = 0; l < levels(); ++l) {
    slot[present_[l]] = l;
    present[l] = 0;
    std::fill_n(edit(entrants, l), rows_, 0.0);
  }
  std::size_t later = rows_;  // The event time last visited.
  sweep_risk_sets(
      cohort, risk, stratum,
      [&](std::size_t i, double count) {
        present[slot[cohort.level[i]]] += count;
        // Going back, one who leaves the set was an entrant at that time, if still there by then.
        if (count > 0 || later == rows_ || i < risk.first[first_row_ + later]) return;
        edit(entrants, slot[cohort.level[i]])[later] -= count;
        edit(admitted)[later] -= count;
      },
      [&](std::size_t row) {
        later = row - first_row_;
        if (later % 4096 == 4095) checkpoint();
        for (std::size_t l = 0; l < levels(); ++l)
          edit(at_risk, l)[later] = edit(survivors, l)[later] = present[l];
        for (std::size_t i = risk.first[row], rest = i + risk.failing(row); i < rest; ++i)
          edit(survivors, slot[cohort.level[i]])[later] -= cohort.count_of(i);
      });
  for (std::size_t l = 0; l < levels(); ++l) edit(entrants, l)[0] = present[l];
}

void FollowUpSweep::follow_level(std::size_t l, double dose) {
  const double *present = column(at_risk, l), *alive = column(survivors, l),
               *entering = column(entrants, l);
  const double *hazard = column(hazards), *others = column(pooled_staying);
  double *staying = edit(stayers, l), *expecting = edit(expected, l);
  staying[0] = 1;
  for (std::size_t k = 1; k < rows_; ++k) {
    // Past its own last subject a level says nothing of follow-up, and takes that of the others.
    const double own = (present[k] - entering[k]) / std::max(alive[k - 1], 1.0), pooled = others[k];
    staying[k] = alive[k - 1] > 0 ? own : pooled;
  }
  double *total = edit(expected_total), *dose_sum = edit(mean_dose),
         *observed_less_expected = edit(excess);
  double count = 0, living = 0;
  for (std::size_t k = 0; k < rows_; ++k) {
    expecting[k] = count = count * (living * staying[k]) + entering[k];
    living = 1 - hazard[k];
    total[k] += count;
    dose_sum[k] += count * dose;
    observed_less_expected[k] += dose * (present[k] - alive[k] - present[k] * hazard[k]);
  }
}

void FollowUpSweep::set_weights(const ScoredCohort& scored) {
  double* weight = edit(weights);
  std::copy_n(&scored.risk.weight[first_row_], rows_, weight);
  if (scored.ties == Ties::grouped) return;
  // Average scores are the grouped ones of another weight, and successive ones have the same sum.
  double censored_score = 0;
  for (std::size_t k = 0; k < rows_; ++k) {
    const double hazard = column(hazards)[k], events = scored.risk.events[first_row_ + k];
    const double* tie = &scored.scores[scored.risk.first[first_row_ + k]];
    const double score = std::accumulate(tie, tie + static_cast<std::size_t>(events), 0.0) / events;
    weight[k] = hazard < 1 ? (score - censored_score) / (1 - hazard) : 0.0;
    censored_score -= weight[k] * hazard;
  }
}

void FollowUpSweep::add_moments(const ScoredCohort& scored) {
  const double *n = &scored.risk.at_risk[first_row_], *deaths = &scored.risk.events[first_row_];
  const double *weight = column(weights), *hazard = column(hazards);
  double *mean = edit(mean_dose), *total = edit(expected_total), *squares = edit(spread);
  for (std::size_t k = 0; k < rows_; ++k) mean[k] /= total[k];
  for (std::size_t l = 0; l < levels(); ++l) {
    const double dose = scored.cohort.dose[present_[l]], *expecting = column(expected, l);
    double* gain = edit(gains, l);
    for (std::size_t k = 0; k < rows_; ++k) {
      gain[k] = weight[k] * (dose - mean[k]);
      squares[k] += expecting[k] * square(gain[k]);
    }
  }
  // Drawing the deaths leaves 1 - d / ((n - 1) (n - d)) of the doses' expected variance among the
  // rest. Entrants bring new variance with them.
  const double *excesses = column(excess), *fresh = column(admitted);
  double spent = 0, sum = 0, own = 0, model = 0;
  for (std::size_t k = 0; k < rows_; ++k) {
    if (fresh[k] > 0) spent *= square(1 - fresh[k] / n[k]);
    const double left = n[k] - deaths[k];
    if (left == 0) continue;
    const double share = deaths[k] / ((n[k] - 1) * left);
    sum += weight[k] * excesses[k];
    own += (1 - spent) * (share * square(left) * squares[k] / total[k]);
    model += hazard[k] * (1 - hazard[k]) * squares[k];
    spent = spent * (1 - share) + share;
  }
  observed += sum;
  variance += own;
  model_variance += model;
}

}  // namespace saddlerank::detail::law
