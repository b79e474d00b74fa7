#include "null/law/group_totals.hpp"

#include <numeric>

#include "null/asymptotic/normal.hpp"
#include "null/law/law.hpp"
#include "null/resampling/resampling.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail {
namespace {

std::vector<double> level_sizes(const Layout& layout, std::size_t stratum) {
  std::vector<double> sizes(layout.levels());
  for (std::size_t i = layout.stratum_start[stratum]; i < layout.stratum_start[stratum + 1]; ++i) {
    ++sizes[layout.level[i]];
  }
  return sizes;
}

template <class T>
std::span<T> part(std::vector<T>& values, const Layout& layout, std::size_t stratum) {
  return {values.data() + layout.stratum_start[stratum],
          values.data() + layout.stratum_start[stratum + 1]};
}

/// Exactly 0 throughout a stratum whose scores differ only by rounding.
std::vector<double> centred_scores(const LinearStatistic& statistic) {
  std::vector<double> centred(statistic.scores.begin(), statistic.scores.end());
  for (std::size_t s = 0; s < statistic.layout.strata(); ++s) {
    const std::span<double> scores = part(centred, statistic.layout, s);
    const auto [lowest, highest] = std::ranges::minmax(scores);
    const bool constant = highest - lowest <= 64 * epsilon * statistic.magnitude;
    const double mean =
        std::accumulate(scores.begin(), scores.end(), 0.0) / static_cast<double>(scores.size());
    for (double& score : scores) score = constant ? 0.0 : score - mean;
  }
  return centred;
}

GroupCovariance breslow_covariance(const Cohort& cohort, const RiskSets& risk) {
  GroupCovariance covariance(cohort.levels());
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    covariance.add_multinomial(level_sizes(cohort, s), squared_weight_sum(risk, s));
  }
  return covariance;
}

/// Visits every distinct labelling, each of which is equally likely.
class Enumeration {
 public:
  Enumeration(const LinearStatistic& statistic, const QuadraticForm& form, double observed)
      : layout_(statistic.layout),
        form_(form),
        observed_(observed),
        scores_(centred_scores(statistic)),
        labels_(layout_.level) {
    for (std::size_t s = 0; s < layout_.strata(); ++s) std::ranges::sort(part(labels_, layout_, s));
  }

  Tails tails(bool mid_p) {
    const double tolerance = form_tolerance(observed_);
    std::vector<double> totals(layout_.levels());
    double below = 0, equal = 0, above = 0;
    for (std::size_t visited = 0; visited == 0 || advance(); ++visited) {
      if (visited % 4096 == 0) checkpoint();
      std::ranges::fill(totals, 0.0);
      for (std::size_t i = 0; i < scores_.size(); ++i) totals[labels_[i]] += scores_[i];
      const double excess = form_(totals) - observed_;
      ++(excess > tolerance ? above : excess < -tolerance ? below : equal);
    }
    return Tails::of_masses(std::log(below), std::log(equal), std::log(above), mid_p, "exact");
  }

 private:
  bool advance() {
    for (std::size_t s = 0; s < layout_.strata(); ++s) {
      if (std::ranges::next_permutation(part(labels_, layout_, s)).found) return true;
    }
    return false;
  }

  const Layout& layout_;
  const QuadraticForm& form_;
  double observed_;
  std::vector<double> scores_;
  std::vector<int> labels_;
};

}  // namespace

std::vector<double> group_totals(const LinearStatistic& statistic) {
  const std::vector<double> centred = centred_scores(statistic);
  std::vector<double> totals(statistic.layout.levels());
  for (std::size_t i = 0; i < centred.size(); ++i) totals[statistic.layout.level[i]] += centred[i];
  return totals;
}

GroupCovariance permutation_covariance(const LinearStatistic& statistic) {
  const Layout& layout = statistic.layout;
  std::vector<double> centred = centred_scores(statistic);
  GroupCovariance covariance(layout.levels());
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    const std::span<double> scores = part(centred, layout, s);
    const auto n = static_cast<double>(scores.size());
    const double squares = std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0);
    if (n > 1) covariance.add_multinomial(level_sizes(layout, s), squares * n / (n - 1));
  }
  return covariance;
}

PValue with_form(PValue result, const QuadraticForm& form, double observed) {
  result.statistic = observed;
  result.df = form.df();
  if (form.df() == 0)
    result.log_p = 0;  // Every labelling ties, but a mid-p of a half would mislead.
  return result;
}

GroupCovariance hypergeometric_covariance(const Cohort& cohort, const RiskSets& risk) {
  GroupCovariance covariance(cohort.levels());
  for_each_risk_set(cohort, risk, [&](std::size_t row, std::span<const double> at_risk, auto) {
    if (row % 4096 == 4095) checkpoint();
    covariance.add_multinomial(
        at_risk,
        square(risk.weight[row]) * hypergeometric_factor(risk.at_risk[row], risk.events[row]));
  });
  return covariance;
}

PValue chi_square_pvalue(const ScoredCohort& scored, Normal::Variance variance) {
  const QuadraticForm form(variance == Normal::Variance::permutation
                               ? permutation_covariance(scored.linear())
                           : variance == Normal::Variance::breslow
                               ? breslow_covariance(scored.cohort, scored.risk)
                               : hypergeometric_covariance(scored.cohort, scored.risk));
  const double observed = form(group_totals(scored.linear()));
  const double log_p = log_chi_square_tail(observed, form.df());
  return with_form({log_p, log_complement(log_p), log_p, "normal"}, form, observed);
}

PValue resampled_omnibus(const Resampling& options, const LinearStatistic& statistic,
                         const Question& question) {
  const Layout& layout = statistic.layout;
  const QuadraticForm form(permutation_covariance(statistic));
  const double observed = form(group_totals(statistic));
  const std::vector<double> centred = centred_scores(statistic);
  const auto draw = [&](Random& random, std::int64_t count, Tally& tally) {
    std::vector<double> scores = centred;
    std::vector<double> totals(layout.levels());
    for (; count > 0; --count) {
      layout.shuffle(random, scores);
      std::ranges::fill(totals, 0.0);
      for (std::size_t i = 0; i < scores.size(); ++i) totals[layout.level[i]] += scores[i];
      tally.add(form(totals));
    }
  };
  return with_form(resample(options, upper_tail(question), "monte-carlo",
                            {observed, form_tolerance(observed)}, layout.size(), draw),
                   form, observed);
}

std::optional<PValue> enumerated_omnibus(const LinearStatistic& statistic, const Question& question,
                                         double most_work) {
  const Layout& layout = statistic.layout;
  const double log_work =
      log_labellings(layout) +
      std::log(static_cast<double>(layout.size() + layout.levels() * layout.levels()) / 2);
  if (log_work > std::log(most_work)) return std::nullopt;
  const QuadraticForm form(permutation_covariance(statistic));
  const double observed = form(group_totals(statistic));
  const Tails tails = Enumeration(statistic, form, observed).tails(question.mid_p);
  return with_form(combine_tails(upper_tail(question), observed, tails, tails), form, observed);
}

}  // namespace saddlerank::detail
