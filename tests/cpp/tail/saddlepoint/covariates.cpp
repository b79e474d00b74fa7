#include <doctest/doctest.h>

#include "law/covariates/null_model.hpp"
#include "tail/engine_input.hpp"
#include "tail/saddlepoint/covariates/conditional_saddlepoint.hpp"
#include "tail/saddlepoint/covariates/poisson_saddlepoint.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("the Poisson saddlepoint gives the mid-p of a Poisson count") {
  naive::Values mass{1};
  for (int k = 1; k < 120; ++k) mass.push_back(mass.back() * 30 / k);
  const PoissonLaw law{{{2, 2}, {10, 20}}};
  for (const int count : {20, 30, 35, 42}) {
    CHECK(upper_of(poisson_tails(law, 2 * (count - 30))) ==
          within(0.02, naive::mid_tail(mass, count)));
  }
}

TEST_CASE("given a binary covariate, the saddlepoint follows the permutations within its values") {
  for (const auto& [study, route] :
       {std::pair(Study(1, {70, 30}, 0.3, 0.2), Route::conditional_saddlepoint),
        {Study(4, {194, 6}, 1, 0.9), Route::event_count_mixture}}) {
    const EngineInput input(study);
    const Cohort& cohort = input.scored.cohort;
    const Covariate covariates[] = {{"x", study.covariate}};
    const Basis basis(cohort, covariates, study.size());
    const NullModel model(cohort, input.scored.risk, basis, CoxTies::breslow);
    std::vector<double> doses;
    const double mean = cohort.level_sizes()[1] / cohort.subjects();
    for (const int level : cohort.level) doses.push_back(level - mean);
    const auto score_law = [&](std::span<const double> column) {
      return PoissonLaw{model.regression.score_law(column)};
    };
    const PValue p = ConditionalSaddlepoint().pvalue(model.conditional, doses, cohort.stratum_start,
                                                     {score_law}, upper_mid_p);
    CHECK(p.route == route);
    CHECK(std::exp(p.log_p) == within(0.03, naive::adjusted_tail(study, 100'000)));
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
