#include "null/resampling/monte_carlo.hpp"

#include "null/law/group_totals.hpp"
#include "null/resampling/permutation_sampler.hpp"
#include "null/resampling/resampling.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const MonteCarlo& method, const LinearStatistic& statistic,
                   const Question& question) {
  if (!statistic.layout.ordered) return resampled_omnibus(method.resampling, statistic, question);
  // Labels go to the scores in rank order, so that every shift of an interval, and every order of
  // the rows, sees the same permutations.
  const PermutationLaw law = sorted_law(statistic);
  const PermutationSampler sampler(law);
  return resample(method.resampling, question, "monte-carlo", {law.observed, law.tolerance},
                  sampler.cost(), [&](Random& random, std::int64_t count, Tally& tally) {
                    for (const double sum : sampler.draw(random, count)) tally.add(sum);
                  });
}

}  // namespace saddlerank::detail
