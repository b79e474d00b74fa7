#include "null/follow_up/follow_up_model.hpp"

#include <numeric>

#include "numeric/special.hpp"

namespace saddlerank::detail {

FollowUpModel::FollowUpModel(const Cohort& subjects_seen, const RiskSets& their_risk,
                             const FollowUp& method)
    : cohort(subjects_seen),
      risk(their_risk),
      splits_ties(method.imputed_ties == FollowUp::ImputedTies::split) {
  subjects.reserve(cohort.size());
  for (std::size_t s = 0; s < cohort.strata(); ++s) add_stratum(s);
}

void FollowUpModel::add_stratum(std::size_t stratum) {
  const std::size_t begin = cohort.stratum_start[stratum];
  std::vector<Observation> deaths(cohort.stratum_start[stratum + 1] - begin);
  std::uint32_t cell = first_cell(stratum);
  for (std::size_t k = 0, i = begin; k < deaths.size(); ++k, ++i) {
    const bool dies = cohort.event[i] != 0;
    if (dies && (k == 0 || cohort.time[i] != cohort.time[i - 1])) cell += 2;
    deaths[k] = {cohort.time[i], cell - dies, dies};
  }
  const auto later_deaths = imputations_.add(deaths, last_cell(stratum));

  const int* const level = &cohort.level[begin];
  std::vector<std::uint32_t> order(deaths.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::stable_sort(order, {}, [&](std::uint32_t k) { return level[k]; });
  std::vector<Observation> follow_up;
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    follow_up.clear();
    for (; last != order.end() && level[*last] == level[*first]; ++last) {
      const auto& [time, value, dies] = deaths[*last];
      follow_up.push_back({time, value + dies, !dies});
    }
    const auto later_follow_up = imputations_.add(follow_up, last_cell(stratum));
    for (auto k = first; k != last; ++k) {
      subjects.push_back(
          {deaths[*k].complete ? later_follow_up[k - first] : later_deaths[*k], deaths[*k].value});
    }
    runs.push_back({static_cast<std::uint32_t>(subjects.size()), level[*first]});
  }
}

void FollowUpModel::draw(Random& shared, std::span<std::uint32_t> cell,
                         std::span<std::uint32_t> death) const {
  Random random = shared;  // A local copy stays in registers.
  // Imputing before permuting has the same law, and keeps a random number with its subject.
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], end = cohort.stratum_start[s + 1];
    for (std::size_t i = begin; i < end; ++i) {
      const Subject& subject = subjects[i];
      const std::uint64_t bits = random.bits();
      const std::uint32_t imputed =
          imputations_.draw(subject.unknown, static_cast<std::uint32_t>(bits >> 32));
      const std::uint32_t exchange = (subject.cell ^ imputed) * (subject.cell % 2);
      cell[i] = subject.cell ^ exchange;
      // The other half of the bits shuffles the deaths inside out, by Lemire's multiplication.
      const auto bound = static_cast<std::uint32_t>(i - begin + 1);
      const std::uint64_t product = (bits & 0xffffffff) * bound;
      const auto low = static_cast<std::uint32_t>(product);
      const bool biased = low < bound && low < (0U - bound) % bound;
      const std::size_t place = begin + (biased ? random.below(bound) : product >> 32);
      death[i] = death[place];
      death[place] = imputed ^ exchange;
    }
  }
  for (std::size_t i = 0; i < cell.size(); ++i) cell[i] = std::min(cell[i], death[i]);
  shared = random;
}

/// Sets the levels and events of the cohort, and leaves the end of each cell in `place`.
void FollowUpModel::sort_by_cell(Workspace& workspace, Cohort& drawn) const {
  auto& [cell, death, place] = workspace;
  place.assign(first_cell(cohort.strata()), 0);
  for (const std::uint32_t own : cell) ++place[own];
  std::exclusive_scan(place.begin(), place.end(), place.begin(), 0U);
  std::size_t i = 0;
  for (const auto [end, level] : runs) {
    for (; i < end; ++i) {
      const std::uint32_t to = place[cell[i]]++;
      drawn.level[to] = level;
      drawn.event[to] = cell[i] % 2;
    }
  }
}

void FollowUpModel::draw_cohort(Random& random, Workspace& workspace, Cohort& drawn) const {
  auto& [cell, death, place] = workspace;
  cell.resize(cohort.size());
  death.resize(cohort.size());
  draw(random, cell, death);
  sort_by_cell(workspace, drawn);
  // Ties differ from shift to shift, so their order must not use up the shared random numbers.
  Random order(splits_ties ? random.bits() : 0, 0);
  double* const times = drawn.time.data();
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::uint32_t* end = &place[first_cell(s)];
    std::fill(times + cohort.stratum_start[s], times + end[0], -infinity);
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1];
         ++row, end += 2) {
      double time = risk.time[row];
      std::uint32_t i = end[0];
      if (const std::size_t deaths = end[1] - i;
          splits_ties && deaths > 1 && risk.events[row] == 1) {
        order.shuffle(std::span(&drawn.level[i], deaths), deaths - 1);
        for (; i + 1 < end[1]; ++i) times[i] = std::exchange(time, std::nextafter(time, infinity));
      }
      std::fill(times + i, times + end[2], time);
    }
  }
}

}  // namespace saddlerank::detail
