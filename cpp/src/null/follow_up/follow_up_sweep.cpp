#include "null/follow_up/follow_up_sweep.hpp"

#include <numeric>

namespace saddlerank::detail {

bool FollowUpSweep::enter(const ScoredCohort& scored, std::size_t stratum) {
  const Cohort& cohort = scored.cohort;
  const std::size_t row = scored.risk.stratum_start[stratum];
  if (row == scored.risk.stratum_start[stratum + 1]) return false;
  slot_.assign(cohort.levels(), 0);
  const std::span<const int> present(&cohort.level[scored.risk.first[row]],
                                     cohort.stratum_start[stratum + 1] - scored.risk.first[row]);
  if (slot_.size() == 2) {
    slot_[1] = std::accumulate(present.begin(), present.end(), 0);
    slot_[0] = static_cast<int>(present.size()) - slot_[1];
  } else {
    for (const int level : present) ++slot_[level];
  }
  levels_.clear();
  for (std::size_t l = 0; l < slot_.size(); ++l) {
    if (slot_[l] > 0) levels_.push_back({cohort.dose[l], cohort.entry.empty() ? slot_[l] : 0.0});
    slot_[l] = slot_[l] > 0 ? static_cast<int>(levels_.size()) - 1 : -1;
  }
  if (!cohort.entry.empty()) waiting_ = by_falling_entry(cohort, stratum);
  return levels_.size() > 1;
}

double FollowUpSweep::admit(const ScoredCohort& scored, std::size_t row) {
  const Cohort& cohort = scored.cohort;
  double admitted = 0;
  for (; !waiting_.empty() && !tied(cohort.entry[waiting_.back()], scored.risk.time[row]);
       waiting_.pop_back()) {
    if (waiting_.back() < scored.risk.first[row]) continue;  // It has left already.
    ++levels_[slot_[cohort.level[waiting_.back()]]].entering;
    ++admitted;
  }
  return admitted;
}

}  // namespace saddlerank::detail
