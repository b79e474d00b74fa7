#include "tail/sampling/monte_carlo.hpp"

#include "law/groups/group_totals.hpp"
#include "tail/sampling/permutation_sampler.hpp"
#include "tail/sampling/resampling.hpp"

namespace saddlerank::detail::tail {
namespace {

/// With the permutation covariance in the form, as in coin.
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
  return with_form(resample(options, upper_tail(question), Route::monte_carlo,
                            {observed, form_tolerance(observed)}, layout.size(), draw),
                   form, observed);
}

}  // namespace

PValue null_pvalue(const MonteCarlo& method, const LinearStatistic& statistic,
                   const Question& question) {
  if (!statistic.layout.ordered) return resampled_omnibus(method.resampling, statistic, question);
  // Labels go to the scores in rank order, so that every shift of an interval, and every order of
  // the rows, sees the same permutations.
  const PermutationLaw law = sorted_law(statistic);
  const PermutationSampler sampler(law);
  return resample(method.resampling, question, Route::monte_carlo, {law.observed, law.tolerance},
                  sampler.cost(), [&](Random& random, std::int64_t count, Tally& tally) {
                    for (const double sum : sampler.draw(random, count)) tally.add(sum);
                  });
}

}  // namespace saddlerank::detail::tail
