#include "law/follow_up/follow_up_model.hpp"

#include <numeric>
#include <tuple>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

// Far more than can help, and few enough for the tally's sums of squares to fit in 64 bits.
constexpr int most_imputations = 10'000;

}  // namespace

FollowUpModel::FollowUpModel(const Cohort& subjects_seen, const RiskSets& their_risk,
                             const FollowUp& method)
    : cohort(subjects_seen),
      risk(their_risk),
      splits_ties(method.imputed_ties == FollowUp::ImputedTies::split),
      imputations(method.imputations) {
  if (imputations < 1 || imputations > most_imputations) {
    reject("imputations", imputations, "must lie between 1 and 10,000");
  }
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
  const auto later_deaths = tails_.add(deaths, last_cell(stratum));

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
    const auto later_follow_up = tails_.add(follow_up, last_cell(stratum));
    for (auto k = first; k != last; ++k) {
      subjects.push_back(
          {deaths[*k].complete ? later_follow_up[k - first] : later_deaths[*k], deaths[*k].value});
    }
    runs.push_back({static_cast<std::uint32_t>(subjects.size()), level[*first]});
  }
}

inline std::pair<std::uint32_t, std::uint32_t> FollowUpModel::complete(const Subject& subject,
                                                                       std::uint64_t bits) const {
  const std::uint32_t imputed =
      tails_.draw(subject.unknown, static_cast<std::uint32_t>(bits >> 32));
  const std::uint32_t exchange = (subject.cell ^ imputed) * (subject.cell % 2);
  return {subject.cell ^ exchange, imputed ^ exchange};
}

void FollowUpModel::impute_and_permute(Random& shared, std::span<std::uint32_t> cell,
                                       std::span<std::uint32_t> death) const {
  Random random = shared;  // A local copy stays in registers.
  // Imputing before permuting has the same law, and keeps a random number with its subject.
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t begin = cohort.stratum_start[s], end = cohort.stratum_start[s + 1];
    for (std::size_t i = begin; i < end; ++i) {
      const std::uint64_t bits = random.bits();
      const auto [follow_up, own_death] = complete(subjects[i], bits);
      cell[i] = follow_up;
      // The other half of the bits shuffles the deaths inside out, by Lemire's multiplication.
      const auto bound = static_cast<std::uint32_t>(i - begin + 1);
      const std::uint64_t product = (bits & 0xffffffff) * bound;
      const auto low = static_cast<std::uint32_t>(product);
      const bool biased = low < bound && low < (0U - bound) % bound;
      const std::size_t place = begin + (biased ? random.below(bound) : product >> 32);
      death[i] = death[place];
      death[place] = own_death;
    }
  }
  for (std::size_t i = 0; i < cell.size(); ++i) cell[i] = std::min(cell[i], death[i]);
  shared = random;
}

void FollowUpModel::impute_again(Random& shared, Workspace& workspace) const {
  auto& [cell, death, place, source, drawn] = workspace;
  if (drawn++ % imputations == 0) {
    source.resize(cell.size());
    std::iota(source.begin(), source.end(), 0U);
    cohort.shuffle(shared, source);
  }
  if (drawn % 256 == 0) checkpoint();
  Random random = shared;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    std::tie(cell[i], death[i]) = complete(subjects[i], random.bits());
  }
  for (std::size_t i = 0; i < cell.size(); ++i) cell[i] = std::min(cell[i], death[source[i]]);
  shared = random;
}

void FollowUpModel::draw(Random& random, Workspace& workspace) const {
  workspace.cell.resize(cohort.size());
  workspace.death.resize(cohort.size());
  if (imputations > 1) return impute_again(random, workspace);
  impute_and_permute(random, workspace.cell, workspace.death);
}

/// Sets the levels and events of the cohort, and leaves the end of each cell in `place`.
void FollowUpModel::sort_by_cell(Workspace& workspace, Cohort& drawn) const {
  const std::vector<std::uint32_t>& cell = workspace.cell;
  std::vector<std::uint32_t>& place = workspace.place;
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
  draw(random, workspace);
  sort_by_cell(workspace, drawn);
  // Ties differ from shift to shift, so their order must not use up the shared random numbers.
  Random order(splits_ties ? random.bits() : 0, 0);
  double* const times = drawn.time.data();
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::uint32_t* end = &workspace.place[first_cell(s)];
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

}  // namespace saddlerank::detail::law
