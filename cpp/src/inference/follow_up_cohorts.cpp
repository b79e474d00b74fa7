#include "inference/follow_up_cohorts.hpp"

#include <algorithm>

namespace saddlerank::detail {

FollowUpCohorts::FollowUpCohorts(const Cohort& cohort)
    : cohort_(cohort), outcome_(cohort.size()), unknown_(cohort.size()) {
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    add_stratum(cohort.stratum_start[s], cohort.stratum_start[s + 1]);
  }
}

void FollowUpCohorts::add_stratum(std::size_t begin, std::size_t end) {
  std::vector<Imputations::Observation> seen;
  for (std::size_t i = begin, first = begin; i < end; ++i) {
    if (cohort_.time[i] != cohort_.time[first]) first = i;
    outcome_[i] = static_cast<std::uint32_t>(2 * first + 1 - cohort_.event[i]);
    seen.push_back({cohort_.time[i], outcome_[i], cohort_.event[i] != 0});
  }
  const std::uint32_t outlasts_all = outcome_[end - 1] | 1;
  std::ranges::copy(imputations_.add(seen, outlasts_all), &unknown_[begin]);

  for (int level = 0; level < static_cast<int>(cohort_.levels()); ++level) {
    std::vector<std::size_t> members;
    seen.clear();
    for (std::size_t i = begin; i < end; ++i) {
      if (cohort_.level[i] != level) continue;
      members.push_back(i);
      seen.push_back({cohort_.time[i], outcome_[i] | 1, cohort_.event[i] == 0});
    }
    const auto later = imputations_.add(seen, outlasts_all);
    for (std::size_t k = 0; k < members.size(); ++k) {
      if (!seen[k].complete) unknown_[members[k]] = later[k];
    }
  }
}

void FollowUpCohorts::draw(Random& random, Replicate& replicate) const {
  auto& [drawn, death, count] = replicate;
  const std::size_t size = cohort_.size();
  const std::size_t levels = cohort_.levels();
  const auto impute_unless = [&](bool known, std::size_t i) {
    if (known) return outcome_[i];
    return imputations_.draw(unknown_[i], static_cast<std::uint32_t>(random.bits() >> 32));
  };
  death.resize(size);
  for (std::size_t i = 0; i < size; ++i) death[i] = impute_unless(cohort_.event[i] != 0, i);
  shuffle_within_strata(cohort_, random, death);
  count.assign(2 * size * levels, 0);
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint32_t follow_up = impute_unless(cohort_.event[i] == 0, i);
    ++count[std::min(death[i], follow_up) * levels + cohort_.level[i]];
  }

  if (drawn.size() != size) drawn = cohort_;
  const std::uint32_t* copies = count.data();
  for (std::size_t outcome = 0, i = 0; i < size; ++outcome) {
    for (int level = 0; level < static_cast<int>(levels); ++level) {
      for (const std::size_t end = i + *copies++; i < end; ++i) {
        drawn.time[i] = cohort_.time[outcome / 2];
        drawn.event[i] = outcome % 2 == 0;
        drawn.level[i] = level;
      }
    }
  }
}

}  // namespace saddlerank::detail
