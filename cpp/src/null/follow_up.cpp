#include "null/follow_up.hpp"

#include <numeric>

#include "null/imputation.hpp"
#include "null/omnibus.hpp"
#include "null/resampling.hpp"
#include "numeric/check.hpp"

// Every time in a replicate is an observed one, and the statistic sees only where it falls among
// the event times. So a time is a cell: with the event times of a stratum numbered from 0, cell
// 2k + 1 is death at time k, and cell 2k is follow-up that ends after k of them. The smaller of a
// subject's two cells is then step 5, and counting the cells gives the risk table.

namespace saddlerank::detail {
namespace {

/// Steps 1 and 2: all that the replicates share. Subjects are in order of stratum, level and time,
/// which no shift changes.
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

  explicit FollowUpModel(const ScoredCohort& sample)
      : scored(sample),
        unweighted(sample.weight->name() == "logrank" &&
                   sample.weight->shape() == Weight::Shape::decreasing &&
                   std::ranges::all_of(sample.risk.weight, [](double w) { return w == 1; })) {
    subjects.reserve(sample.cohort.size());
    for (std::size_t s = 0; s < sample.cohort.strata(); ++s) add_stratum(s);
  }

  std::uint32_t first_cell(std::size_t stratum) const {
    return static_cast<std::uint32_t>(2 * (scored.risk.stratum_start[stratum] + stratum));
  }
  /// Alive after the last event time, as is anyone imputed to reach the largest time.
  std::uint32_t last_cell(std::size_t stratum) const { return first_cell(stratum + 1) - 2; }

  const ScoredCohort& scored;
  bool unweighted;
  Imputations imputations;
  std::vector<Subject> subjects;
  std::vector<Run> runs;

 private:
  using Observation = Imputations::Observation;

  void add_stratum(std::size_t stratum) {
    const Cohort& cohort = scored.cohort;
    const std::size_t begin = cohort.stratum_start[stratum];
    std::vector<Observation> deaths(cohort.stratum_start[stratum + 1] - begin);
    std::uint32_t cell = first_cell(stratum);
    for (std::size_t k = 0, i = begin; k < deaths.size(); ++k, ++i) {
      const bool dies = cohort.event[i] != 0;
      if (dies && (k == 0 || cohort.time[i] != cohort.time[i - 1])) cell += 2;
      deaths[k] = {cohort.time[i], cell - dies, dies};
    }
    const auto later_deaths = imputations.add(deaths, last_cell(stratum));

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
      const auto later_follow_up = imputations.add(follow_up, last_cell(stratum));
      for (auto k = first; k != last; ++k) {
        subjects.push_back({deaths[*k].complete ? later_follow_up[k - first] : later_deaths[*k],
                            deaths[*k].value});
      }
      runs.push_back({static_cast<std::uint32_t>(subjects.size()), level[*first]});
    }
  }
};

/// Steps 3 to 6, in one thread's memory.
class FollowUpReplicate {
 public:
  explicit FollowUpReplicate(const FollowUpModel& model)
      : model_(model),
        cohort_(model.scored.cohort),
        death_(cohort_.size()),
        cell_(cohort_.size()),
        count_(model.first_cell(cohort_.strata())),
        score_(count_.size()),
        totals_(cohort_.levels()) {
    risk_.stratum_start.resize(cohort_.strata() + 1);
    resize_table(model.scored.risk.size() + 1);
    risk_.weight.reserve(model.scored.risk.size());
  }

  /// Weighted observed minus expected events in each level, for the sample itself.
  std::span<const double> observed() {
    for (std::size_t i = 0; i < cell_.size(); ++i) ++count_[cell_[i] = model_.subjects[i].cell];
    return totals();
  }

  /// The same for a new replicate.
  std::span<const double> draw(Random& shared) {
    Random random = shared;  // A local copy stays in registers.
    // Imputing before permuting has the same law, and keeps a random number with its subject.
    for (std::size_t s = 0; s < cohort_.strata(); ++s) {
      const std::size_t begin = cohort_.stratum_start[s], end = cohort_.stratum_start[s + 1];
      for (std::size_t i = begin; i < end; ++i) {
        const FollowUpModel::Subject& subject = model_.subjects[i];
        const std::uint64_t bits = random.bits();
        const std::uint32_t imputed =
            model_.imputations.draw(subject.unknown, static_cast<std::uint32_t>(bits >> 32));
        const std::uint32_t exchange = (subject.cell ^ imputed) * (subject.cell % 2);
        cell_[i] = subject.cell ^ exchange;
        // The other half of the bits shuffles the deaths inside out, by Lemire's multiplication.
        const auto bound = static_cast<std::uint32_t>(i - begin + 1);
        const std::uint64_t product = (bits & 0xffffffff) * bound;
        const auto low = static_cast<std::uint32_t>(product);
        const bool biased = low < bound && low < (0U - bound) % bound;
        const std::size_t place = begin + (biased ? random.below(bound) : product >> 32);
        death_[i] = death_[place];
        death_[place] = imputed ^ exchange;
      }
    }
    for (std::size_t i = 0; i < cell_.size(); ++i) cell_[i] = std::min(cell_[i], death_[i]);
    for (const std::uint32_t cell : cell_) ++count_[cell];
    shared = random;
    return totals();
  }

 private:
  void resize_table(std::size_t rows) {
    risk_.time.resize(rows);
    risk_.at_risk.resize(rows);
    risk_.events.resize(rows);
  }

  void tabulate() {
    const RiskSets& original = model_.scored.risk;
    resize_table(original.size() + 1);
    std::size_t rows = 0;
    for (std::size_t s = 0; s < cohort_.strata(); ++s) {
      const int* count = &count_[model_.first_cell(s)];
      int at_risk = static_cast<int>(cohort_.stratum_start[s + 1] - cohort_.stratum_start[s]);
      for (std::size_t k = original.stratum_start[s]; k < original.stratum_start[s + 1]; ++k) {
        at_risk -= *count++;
        const int events = *count++;
        risk_.time[rows] = original.time[k];
        risk_.at_risk[rows] = at_risk;
        risk_.events[rows] = events;
        rows += events > 0;
        at_risk -= events;
      }
      risk_.stratum_start[s + 1] = rows;
    }
    resize_table(rows);
  }

  void score_cells(std::size_t stratum) {
    const double unit = risk_.weight_unit / model_.scored.risk.weight_unit;
    const std::size_t end = risk_.stratum_start[stratum + 1];
    std::size_t cell = model_.first_cell(stratum);
    double hazard = 0;
    for (std::size_t row = risk_.stratum_start[stratum]; row < end; cell += 2) {
      const int events = count_[cell + 1];
      const double weight = unit * risk_.weight[row];
      score_[cell] = -hazard;
      hazard += weight * events / risk_.at_risk[row];
      score_[cell + 1] = weight - hazard;
      row += events > 0;
    }
    std::fill(score_.data() + cell, score_.data() + model_.first_cell(stratum + 1), -hazard);
  }

  /// The log-rank weight needs no risk table.
  void score_unweighted_cells(std::size_t stratum) {
    const std::size_t last = model_.last_cell(stratum);
    auto at_risk =
        static_cast<int>(cohort_.stratum_start[stratum + 1] - cohort_.stratum_start[stratum]);
    double score = 0;
    for (std::size_t cell = model_.first_cell(stratum); cell < last; cell += 2) {
      const int events = count_[cell + 1];
      at_risk -= count_[cell];
      score_[cell] = score;
      score -= static_cast<double>(events) / std::max(at_risk, 1);
      score_[cell + 1] = 1 + score;
      at_risk -= events;
    }
    score_[last] = score;
  }

  std::span<const double> totals() {
    if (model_.unweighted) {
      for (std::size_t s = 0; s < cohort_.strata(); ++s) score_unweighted_cells(s);
    } else {
      tabulate();
      risk_.weigh(*model_.scored.weight, cohort_.timed);
      for (std::size_t s = 0; s < cohort_.strata(); ++s) score_cells(s);
    }
    std::ranges::fill(count_, 0);
    std::ranges::fill(totals_, 0.0);
    std::size_t i = 0;
    for (const auto [end, level] : model_.runs) {
      double total = 0;
      for (; i + 1 < end; i += 2) total += score_[cell_[i]] + score_[cell_[i + 1]];
      if (i < end) total += score_[cell_[i++]];
      totals_[level] += total;
    }
    return totals_;
  }

  const FollowUpModel& model_;
  const Cohort& cohort_;
  std::vector<std::uint32_t> death_, cell_;  ///< Of each subject.
  std::vector<int> count_;                   ///< Of each cell.
  std::vector<double> score_;                ///< Of each cell.
  std::vector<double> totals_;
  RiskSets risk_;
};

template <class Statistic>
PValue resample_follow_up(const Resampling& options, const FollowUpModel& model,
                          const Question& question, const Tally& empty, Statistic statistic) {
  const std::size_t cost = 4 * model.subjects.size();
  return resample(options, question, "follow-up", empty, cost,
                  [&](Random& random, std::int64_t count, Tally& tally) {
                    FollowUpReplicate replicate(model);
                    for (; count > 0; --count) tally.add(statistic(replicate.draw(random)));
                  });
}

double follow_up_tolerance(const ScoredCohort& scored) {
  double magnitude = scored.risk.largest_weight;
  for (const double score : scored.scores) magnitude += std::abs(score);
  return 16 * epsilon * magnitude * std::sqrt(static_cast<double>(scored.scores.size()));
}

/// The sample's permutation covariance, with which the test is the permutation test when no time is
/// censored.
GroupCovariance follow_up_covariance(const FollowUpModel& model) {
  const Cohort& cohort = model.scored.cohort;
  GroupCovariance covariance(cohort.levels());
  std::vector<double> sizes(cohort.levels());
  for (std::size_t s = 0, i = 0; s < cohort.strata(); ++s) {
    std::ranges::fill(sizes, 0.0);
    double n = 0, squares = 0;
    for (; i < cohort.stratum_start[s + 1]; ++i, ++n) {
      ++sizes[cohort.level[i]];
      squares += square(model.scored.scores[i]);
    }
    const bool varies = squares > n * square(64 * epsilon * model.scored.risk.largest_weight);
    if (varies) covariance.add_multinomial(sizes, squares * n / (n - 1));
  }
  return covariance;
}

}  // namespace

PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question) {
  if (scored.ties != Ties::grouped) {
    reject("ties", "not 'grouped'", "must be 'grouped' for method 'follow-up'");
  }
  const FollowUpModel model(scored);
  FollowUpReplicate sample(model);
  if (scored.cohort.ordered) {
    const auto linear = [&](std::span<const double> totals) {
      return std::inner_product(totals.begin(), totals.end(), scored.cohort.dose.begin(), 0.0);
    };
    return resample_follow_up(method.resampling, model, question,
                              {linear(sample.observed()), follow_up_tolerance(scored)}, linear);
  }
  const QuadraticForm form(follow_up_covariance(model));
  const double observed = form(sample.observed());
  PValue result = resample_follow_up(method.resampling, model, upper_tail(question),
                                     {observed, form_tolerance(observed)}, std::cref(form));
  result.statistic = observed;
  result.df = form.df();
  if (form.df() == 0) result.log_p = 0;
  return result;
}

}  // namespace saddlerank::detail
