#include "tail/sampling/follow_up.hpp"

#include <numeric>

#include "law/follow_up/follow_up_model.hpp"
#include "law/groups/group_totals.hpp"
#include "tail/sampling/resampling.hpp"

namespace saddlerank::detail::tail {
namespace {

/// Step 6, in one thread's memory.
class FollowUpReplicate {
 public:
  FollowUpReplicate(const FollowUpModel& model, const ScoredCohort& scored)
      : model_(model),
        scored_(scored),

        cohort_(scored.cohort),
        count_(model.first_cell(cohort_.strata())),
        score_(count_.size()),
        totals_(cohort_.levels()) {
    risk_.stratum_start.resize(cohort_.strata() + 1);
    resize_table(scored.risk.size() + 1);
    risk_.weight.reserve(scored.risk.size());
  }

  /// Weighted observed minus expected events in each level, for the sample itself.
  std::span<const double> observed() {
    workspace_.cell.clear();
    for (const auto& subject : model_.subjects) workspace_.cell.push_back(subject.cell);
    return totals();
  }

  /// The same for a new replicate.
  std::span<const double> draw(Random& random) {
    model_.draw(random, workspace_);
    return totals();
  }

 private:
  void resize_table(std::size_t rows) {
    risk_.time.resize(rows);
    risk_.at_risk.resize(rows);
    risk_.events.resize(rows);
  }

  void tabulate() {
    const RiskSets& original = scored_.risk;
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
    const double unit = risk_.weight_unit / scored_.risk.weight_unit;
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

  std::span<const double> totals() {
    const std::span<const std::uint32_t> cell = workspace_.cell;
    for (const std::uint32_t own : cell) ++count_[own];
    tabulate();
    risk_.weigh(*scored_.weight, cohort_.timed);
    for (std::size_t s = 0; s < cohort_.strata(); ++s) score_cells(s);
    std::ranges::fill(count_, 0);
    std::ranges::fill(totals_, 0.0);
    std::size_t i = 0;
    for (const auto [end, level] : model_.runs) {
      double total = 0;
      for (; i + 1 < end; i += 2) total += score_[cell[i]] + score_[cell[i + 1]];
      if (i < end) total += score_[cell[i++]];
      totals_[level] += total;
    }
    return totals_;
  }

  const FollowUpModel& model_;
  const ScoredCohort& scored_;

  const Cohort& cohort_;
  FollowUpModel::Workspace workspace_;
  std::vector<int> count_;     ///< Of each cell.
  std::vector<double> score_;  ///< Of each cell.
  std::vector<double> totals_;
  RiskSets risk_;
};

/// The same for a replicate with more event times than the sample, which cells cannot hold.
class SplitReplicate {
 public:
  SplitReplicate(const FollowUpModel& model, const ScoredCohort& scored)
      : model_(model), unit_(scored.score_unit), drawn_(scored), totals_(scored.cohort.levels()) {}

  std::span<const double> draw(Random& random) {
    model_.draw_cohort(random, workspace_, drawn_.cohort);
    drawn_.rescore();
    std::ranges::fill(totals_, 0.0);
    for (std::size_t i = 0; i < drawn_.scores.size(); ++i)
      totals_[drawn_.cohort.level[i]] += drawn_.scores[i];
    for (double& total : totals_) total *= drawn_.score_unit / unit_;
    return totals_;
  }

 private:
  const FollowUpModel& model_;
  double unit_;  ///< Of the sample's scores.
  FollowUpModel::Workspace workspace_;
  ScoredCohort drawn_;
  std::vector<double> totals_;
};

template <class Statistic>
PValue resample_follow_up(const Resampling& options, const FollowUpModel& model,
                          const ScoredCohort& scored, const Question& question, const Tally& empty,
                          Statistic statistic) {
  const std::size_t cost = 4 * model.subjects.size();
  return resample(options, question, Route::follow_up_resampling, empty, cost,
                  [&](Random& random, std::int64_t count, Tally& tally) {
                    const auto run = [&](auto replicate) {
                      for (; count > 0; --count) tally.add(statistic(replicate.draw(random)));
                    };
                    model.splits_ties ? run(SplitReplicate(model, scored))
                                      : run(FollowUpReplicate(model, scored));
                  });
}

double follow_up_tolerance(const ScoredCohort& scored) {
  double magnitude = scored.risk.largest_weight;
  for (const double score : scored.scores) magnitude += std::abs(score);
  return 16 * epsilon * magnitude * std::sqrt(static_cast<double>(scored.scores.size()));
}

}  // namespace

PValue null_pvalue(const FollowUp& method, const ScoredCohort& scored, const Question& question) {
  const FollowUpModel model(scored.cohort, scored.risk, method);
  FollowUpReplicate sample(model, scored);
  if (scored.cohort.ordered) {
    const auto linear = [&](std::span<const double> totals) {
      return inner(totals, scored.cohort.dose);
    };
    return resample_follow_up(
        method.resampling, model, scored, question,
        {linear(sample.observed()), follow_up_tolerance(scored), model.imputations}, linear);
  }
  // With this covariance it is the permutation test when no time is censored.
  const QuadraticForm form(permutation_covariance(scored.linear()));
  const double observed = form(sample.observed());
  return with_form(
      resample_follow_up(method.resampling, model, scored, upper_tail(question),
                         {observed, form_tolerance(observed), model.imputations}, std::cref(form)),
      form, observed);
}

}  // namespace saddlerank::detail::tail
