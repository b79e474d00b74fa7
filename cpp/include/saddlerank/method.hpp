#pragma once

#include <cstdint>
#include <optional>
#include <variant>

namespace saddlerank {

/// The default. A test is by Permutation, and says when its conclusion rests on equal follow-up. An
/// interval or a curve is by Permutation with little censoring, and otherwise by
/// FollowUpSaddlepoint.
struct Auto {};

/// The permutation p-value, by whichever deterministic method gets close to it soonest.
struct Permutation {};

/// Skovgaard's double saddlepoint approximation to the permutation mid-p.
struct Saddlepoint {};

/// The complete permutation distribution or, past the reach of enumeration, guaranteed bounds.
struct Exact {
  double relative_width = 0.01;  ///< Of the bounds: (high - low) / low. 0 demands enumeration.
  double max_seconds = 30.0;     ///< Converted to work at a fixed rate, so refusals reproduce.
  double max_megabytes = 2000.0;
};

/// What every resampling method takes. The result depends on the seed but not on the workers.
struct Resampling {
  std::int64_t resamples = 100'000;
  std::uint64_t seed = 0;
  std::optional<double> relative_error = {};  ///< Stop once standard error / p falls below this.
  int workers = 0;                            ///< Threads; 0 means one for each core.
};

/// Random permutations of the labels.
struct MonteCarlo {
  Resampling resampling;
};

/// The normal approximation, or chi-square for three or more unordered groups.
struct Normal {
  /// Prentice's (1978) is for the Peto-Prentice weight; for the log-rank it is the hypergeometric.
  enum class Variance { hypergeometric, breslow, permutation, prentice };
  /// By default hypergeometric, or permutation where the scores do not come from risk sets.
  std::optional<Variance> variance = {};
};

/// Strawderman's second-order correction of the normal approximation.
struct Edgeworth {
  enum class Form {
    expansion,       ///< The Edgeworth expansion itself.
    exponential,     ///< The normalising transformation T1.
    quadratic,       ///< The normalising transformation T2.
    cornish_fisher,  ///< The level at which the statistic is a Cornish-Fisher critical value.
  };
  enum class Statistic {
    studentized,  ///< The score over the root of the observed information.
    normalized,   ///< For tests only: the score over its permutation standard deviation.
    wald,         ///< For hazard ratios only: the estimate's distance in standard errors.
  };
  Form form = Form::exponential;
  Statistic statistic = Statistic::studentized;
};

/// The exact test conditional on the observed risk sets.
struct RiskSet {
  Exact budget;
};

/// Heinze, Gnant and Schemper's permutation test conditional on each group's follow-up.
struct FollowUp {
  /// Deaths that are imputed to a time at which only one death was seen.
  enum class ImputedTies {
    grouped,  ///< They are tied, as in the paper.
    split,    ///< They follow one another in random order, which holds the size better.
  };
  Resampling resampling;
  ImputedTies imputed_ties = ImputedTies::grouped;
  int imputations = 1;  ///< For each of the `resamples` permutations; at most 10,000.
};

/// A saddlepoint approximation to a test conditional on each group's follow-up.
struct FollowUpSaddlepoint {};

/// Jennrich's permutation test after artificial censoring.
struct ArtificialCensoring {
  Resampling resampling;
};

/// How the null distribution is obtained. Later releases may add alternatives.
using Method = std::variant<Auto, Saddlepoint, Exact, MonteCarlo, Normal, Edgeworth, RiskSet,
                            FollowUp, ArtificialCensoring, Permutation, FollowUpSaddlepoint>;

}  // namespace saddlerank
