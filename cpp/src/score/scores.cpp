#include "score/scores.hpp"

#include <numeric>
#include <utility>

namespace saddlerank::detail::score {
namespace {

/// Returns to each late entrant the hazard that accrued before it came under observation.
void credit_late_entry(const Cohort& cohort, const RiskSets& risk, std::size_t stratum,
                       std::vector<double>& scores) {
  const std::vector<std::uint32_t> entering = by_falling_entry(cohort, stratum);
  std::size_t row = risk.stratum_start[stratum];
  double hazard = 0;
  for (auto subject = entering.rbegin(); subject != entering.rend(); ++subject) {
    for (; row < risk.stratum_start[stratum + 1] && tied(cohort.entry[*subject], risk.time[row]);
         ++row) {
      hazard += risk.weight[row] * risk.events[row] / risk.at_risk[row];
    }
    scores[*subject] += hazard;
  }
}

/// One row for each event, as if tied events had come one after another.
RiskSets split_ties(const RiskSets& risk) {
  RiskSets split;
  split.stratum_start = {0};
  for (std::size_t s = 0; s + 1 < risk.stratum_start.size(); ++s) {
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1]; ++row) {
      for (std::uint32_t k = 0; k < risk.events[row]; ++k) {
        split.time.push_back(risk.time[row]);
        split.at_risk.push_back(risk.at_risk[row] - k);
        split.events.push_back(1);
        split.first.push_back(risk.first[row] + k);
      }
    }
    split.stratum_start.push_back(split.size());
  }
  return split;
}

/// Successive events of one level keep their own scores, since their order changes nothing.
void average_over_ties(const Cohort& cohort, const RiskSets& risk, Ties ties,
                       std::vector<double>& scores) {
  for (std::size_t row = 0; row < risk.size(); ++row) {
    const std::span<double> tie(&scores[risk.first[row]],
                                static_cast<std::size_t>(risk.events[row]));
    const std::span<const int> levels(&cohort.level[risk.first[row]], tie.size());
    if (ties == Ties::successive && std::ranges::min(levels) == std::ranges::max(levels)) continue;
    std::ranges::fill(tie, std::accumulate(tie.begin(), tie.end(), 0.0) / risk.events[row]);
  }
}

/// Hothorn and Lausen's risk sets: those with a later time, and one more.
RiskSets shrink_ties(const Cohort& cohort, RiskSets risk) {
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1]; ++row) {
      std::size_t last = risk.first[row];
      while (last < cohort.stratum_start[s + 1] && cohort.time[last] == risk.time[row]) ++last;
      risk.at_risk[row] -= cohort.subjects(risk.first[row], last) - 1;
    }
  }
  return risk;
}

}  // namespace

void grouped_scores(const Cohort& cohort, const RiskSets& risk, std::vector<double>& scores) {
  // Each row's hazard is put at its first subject and then accumulated, which needs no branches.
  scores.assign(cohort.size(), 0.0);
  for (std::size_t row = 0; row < risk.size(); ++row) {
    scores[risk.first[row]] = -risk.weight[row] * risk.events[row] / risk.at_risk[row];
  }
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::span<double> own = cohort.part(scores, s);
    std::partial_sum(own.begin(), own.end(), own.begin());
    if (!cohort.entry.empty()) credit_late_entry(cohort, risk, s, scores);
  }
  for (std::size_t row = 0; row < risk.size(); ++row) {
    double* const failing = &scores[risk.first[row]];
    failing[0] += risk.weight[row];
    for (std::size_t k = 1, rows = risk.failing(row); k < rows; ++k) failing[k] += risk.weight[row];
  }
}

ScoredCohort::ScoredCohort(Cohort subjects, const Weight& function, Ties rule)
    : cohort(std::move(subjects)), weight(&function), ties(rule) {
  // These rules take the events of a tie one by one.
  if (ties == Ties::average_scores || ties == Ties::successive)
    cohort = expanded(std::move(cohort));
  rescore();
}

void ScoredCohort::rescore() {
  risk.count(cohort);
  risk.weigh(*weight, cohort.timed);
  if (ties == Ties::grouped) {
    grouped_scores(cohort, risk, scores);
    score_unit = risk.weight_unit;
    return;
  }
  altered = ties == Ties::hothorn_lausen ? shrink_ties(cohort, risk) : split_ties(risk);
  altered.weigh(*weight, cohort.timed);
  grouped_scores(cohort, altered, scores);
  score_unit = altered.weight_unit;
  if (ties != Ties::hothorn_lausen) average_over_ties(cohort, risk, ties, scores);
}

}  // namespace saddlerank::detail::score
