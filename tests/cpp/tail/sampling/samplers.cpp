#include <doctest/doctest.h>

#include "tail/engine_input.hpp"
#include "tail/sampling/artificial_censoring.hpp"
#include "tail/sampling/follow_up.hpp"
#include "tail/sampling/groups/tilted_tail.hpp"
#include "tail/sampling/maximum/sampler.hpp"
#include "tail/sampling/maximum/shared_peaks.hpp"
#include "tail/sampling/monte_carlo.hpp"
#include "tail/sampling/permutation_sampler.hpp"
#include "tail/sampling/tilted_sampling.hpp"

namespace saddlerank::detail::tail {
namespace {

constexpr Resampling plain_draws{.resamples = 20'000, .seed = 1, .workers = 1};

void check_resampled(const PValue& p, const naive::Chance& expected) {
  CHECK(p.resamples == plain_draws.resamples);
  CHECK(std::exp(p.log_p) == within(0, expected, p.standard_error.value()));
}

TEST_CASE("random permutations of two groups, doses and three groups agree with enumeration") {
  const Study two(1, {8, 6}, 0.8, 0.2), three(1, {4, 3, 3}, 0.8, 0.2);
  const MonteCarlo method{plain_draws};
  for (const Study& study : {two, three}) {
    check_resampled(null_pvalue(method, EngineInput(study).scored.linear(), upper_mid_p),
                    naive::logrank_tail(study));
  }
  check_resampled(null_pvalue(method, EngineInput::of_groups(three).scored.linear(), {}),
                  naive::omnibus_tail(three));
}

TEST_CASE("all relabellings, and random ones, have the enumerated tail") {
  const Study study(2, {4, 3, 2}, 0.5, 0.2);
  const PermutationLaw law = EngineInput(study).law();
  const auto tail = [&](const std::vector<double>& values) {
    double hits = 0;
    for (const double value : values) hits += naive::mid_share(value, law.observed);
    return naive::sampled_chance(hits, static_cast<double>(values.size()));
  };
  const naive::Chance exact = naive::logrank_tail(study);
  CHECK(tail(every_relabelling(law)).p == within(exactly, exact));
  CHECK(exact.p == within(0, tail(random_relabellings(law, 20'000, 1))));
}

TEST_CASE("tilted sampling is unbiased, in a tail that plain draws never reach too") {
  const auto check = [](const Study& study, double rho, const naive::Chance& expected) {
    const PermutationLaw law = EngineInput(study, rho).law();
    const Tails tails = sampled_tails(law, law.observed, true, 0.02).value();
    CHECK(tails.standard_error <= 0.02 * upper_of(tails));
    CHECK(upper_of(tails) == within(0, expected, tails.standard_error));
  };
  const Study far(4, {28, 12}, 5, 0.1), doses = Study::measured(1, 8, 0.3, 0.3);
  REQUIRE(naive::gehan_tail(far).p < 1e-6);
  check(far, 1, naive::gehan_tail(far));
  check(doses, 0, naive::logrank_tail(doses));
}

TEST_CASE("without censoring, resampling given the follow-up permutes") {
  const Study study(1, {8, 6}, 0.8, 0);
  for (const auto ties : {FollowUp::ImputedTies::grouped, FollowUp::ImputedTies::split}) {
    check_resampled(
        null_pvalue(FollowUp{plain_draws, ties}, EngineInput(study).scored, upper_mid_p),
        naive::logrank_tail(study));
  }
}

TEST_CASE("artificial censoring permutes the sample that it has thinned") {
  const EngineInput input(naive::separated_study());
  check_resampled(null_pvalue(ArtificialCensoring{plain_draws}, input.scored, upper_mid_p),
                  naive::separated_tail());
}

TEST_CASE("both kinds of direction sample the tail of several groups") {
  const auto check = [](const Study& study, Draws draws, const naive::Chance& expected) {
    const GroupLaw law(EngineInput::of_groups(study).scored.linear());
    for (const Proposal proposal : {Proposal::clustered, Proposal::product}) {
      const GroupTail tail = tilted_tail(law, {0.5, 0.03, 2e9}, proposal, draws);
      const double p = std::exp(tail.log_p);
      CHECK(tail.relative_error <= 0.03);
      CHECK(p == within(0, expected, p * tail.relative_error));
    }
  };
  // Only the first is so near the centre that nothing is tilted.
  for (const Study& small : {Study(1, {3, 3, 2, 2}, 0.8, 0.2), Study(1, {3, 3, 2, 2}, 2.5, 0),
                             Study(1, {5, 4, 3}, 2, 0.2)})
    check(small, Draws::permuted, naive::omnibus_tail(small));
  const Study large(8, {1400, 200, 200, 200}, 0.05, 0.2);
  check(large, Draws::normal, naive::omnibus_tail(large, 25'000));
}

TEST_CASE("plain, tilted and shared draws give the tail of the maximum") {
  const Study study = Study::measured(1, 8, 1, 0.2);
  const naive::Chance exact = naive::maximum_tail(study);
  const EngineInput input(study);
  const CutScores scores(input.scored, Alternative::shorter);
  const CutSearch search = input.best_cut(scores);
  const auto check = [&](const PeakTail& tail) {
    const double p = std::exp(tail.log_p);
    CHECK(tail.relative_error.value() < 0.1);
    CHECK(p == within(0, exact, p * *tail.relative_error));
  };
  const Exceedance exceeds(search.best.height, true);
  for (PeakSampler sampler :
       {PeakSampler(search.cuts, 1, 1), PeakSampler(search.cuts, 1, 1, exceeds.low)}) {
    WeightedMean mean;
    for (const auto& [peak, weight] : sampler.draw(10'000, exceeds.low))
      mean.add(weight * exceeds(peak.height));
    check(PeakTail::of(mean, sampler.tilted(), sampler.log_scale()));
  }
  check(SharedPeaks(scores, {.workers = 1}).tail(search.cuts, search.best.height).value());
}

TEST_CASE("the shared draws serve a marker with ties, which has fewer cuts") {
  const Study study(2, {3, 2, 2, 3}, 0.8, 0.2);
  const EngineInput input(study);
  const CutScores scores(input.scored, Alternative::shorter);
  const CutSearch search = input.best_cut(scores);
  const PeakTail tail =
      SharedPeaks(scores, {.workers = 1}).tail(search.cuts, search.best.height).value();
  const double p = std::exp(tail.log_p);
  CHECK(p == within(0, naive::maximum_tail(study), p * tail.relative_error.value()));
}

}  // namespace
}  // namespace saddlerank::detail::tail
