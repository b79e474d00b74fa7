#pragma once

#include "agreement.hpp"
#include "law/markers/cumulants.hpp"
#include "law/maximum/cuts.hpp"
#include "law/permutation/permutation_law.hpp"
#include "numeric/kernels.hpp"
#include "score/scores.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

using naive::exactly, naive::Study, naive::within;

inline constexpr Question upper_mid_p{Alternative::shorter};

inline double upper_of(const Tails& tails) { return std::exp(tails.upper.log_p); }

/// A study in the forms that the engines take, under the weight at_risk^rho.
struct EngineInput {
  Weight weight;
  ScoredCohort scored;

  EngineInput(const Study& study, const Levels& levels, double rho = 0)
      : weight(rho == 0 ? Weight() : Weight::tarone_ware(rho)),
        scored(make_cohort(study.sample(), levels), weight) {}
  explicit EngineInput(const Study& study, double rho = 0)
      : EngineInput(study, Levels::of_doses(study.dose, study.size()), rho) {}
  EngineInput(const EngineInput&) = delete;

  static EngineInput of_groups(const Study& study) {
    return {study, Levels::of_groups(study.group, study.size())};
  }
  PermutationLaw law() const { return sorted_law(scored.linear()); }
  CutSearch best_cut(const CutScores& scores) const {
    const std::vector<int>& level = scored.cohort.level;
    return CutSearch::of(scores, std::vector<double>(level.begin(), level.end()), 0.1);
  }
};

/// The same for the engines of a scan.
struct MarkerInput {
  std::vector<double> scores, doses;  ///< Both are centred.
  StratumScores stratum;
  MarkerLaw law;

  explicit MarkerInput(const Study& study) : scores(naive::scores(study)), doses(study.dose) {
    const double mean = std::reduce(doses.begin(), doses.end()) / static_cast<double>(doses.size());
    for (double& dose : doses) dose -= mean;
    stratum = {scores, kernels().centred_powers(scores)};
    stratum.weights = moment_weights(stratum.powers);
    const auto with = [&](int code) {
      return static_cast<int>(std::ranges::count(study.group, code));
    };
    law = {{{0, &stratum, kernels().centred_powers(doses), {with(0), with(1), with(2)}}},
           std::inner_product(scores.begin(), scores.end(), doses.begin(), 0.0)};
  }
  MarkerInput(const MarkerInput&) = delete;
};

}  // namespace saddlerank::detail::tail
