#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "saddlerank/error.hpp"
#include "saddlerank/options.hpp"
#include "saddlerank/sample.hpp"
#include "saddlerank/trial.hpp"

// The power of the log-rank test with the normal critical value, after Strawderman (1997).

namespace saddlerank {

/// Strawderman's R0 and R1 for one group: over the follow-up, the integrals of P(at risk) and of
/// Lambda P(at risk) with respect to the cumulative hazard Lambda. R0 is the chance of an event.
struct EventMoments {
  double r0 = 0.0;
  double r1 = 0.0;
};

/// One event time of a pilot study.
struct PilotStep {
  double cumulative_hazard = 0.0;  ///< Of the control group, up to and including that time.
  double followed = 0.0;           ///< The chance of not being censored before it.
};

/// All that planning needs to know of a trial.
struct Design {
  double hazard_ratio = 1.0;
  double allocation = 0.5;
  EventMoments control, treatment;
  // Where control survival and censoring come from. Simulation and `detectable_hazard_ratio` need
  // one of the two. The trial's own hazard ratio and allocation are not read.
  std::optional<Trial> trial = {};
  std::vector<PilotStep> pilot = {};
};

/// The trial must have proportional hazards and equal drop-out.
Design trial_design(const Trial& trial);

/// A design with the control survival and the censoring of a pilot study whose groups are coded 0
/// and 1. By default the hazard ratio and the allocation are the pilot's too.
Design pilot_design(const Sample& sample, std::span<const int> group,
                    std::optional<double> hazard_ratio = {}, std::optional<double> allocation = {});

struct PowerOptions {
  enum class Formula {
    normal,             ///< First order, with the control group's events.
    edgeworth,          ///< Second order, with the control group's events: the paper's Edg1.
    edgeworth_mixture,  ///< Second order, with both groups' events: the paper's Edg2.
    simulation,         ///< Of trials, with a fixed seed, to a standard error near 0.002.
    automatic,          ///< The mixture where it is accurate, and simulation elsewhere.
  };
  double alpha = 0.05;
  Alternative alternative = Alternative::two_sided;
  Formula method = Formula::automatic;
  /// For non-inferiority: the hazard ratio to rule out, by Cox's score test. Two-sided, a trial
  /// succeeds if the upper limit of its 1 - alpha interval is below the margin.
  std::optional<double> margin = {};
};

struct PowerResult {
  double power = 0.0;
  std::vector<Warning> warnings;
  PowerOptions::Formula method = PowerOptions::Formula::edgeworth;  ///< The one used.
  std::optional<double> standard_error = {};                        ///< Of a simulated power.
};

/// With `n` subjects in all.
PowerResult power(const Design& design, std::int64_t n, const PowerOptions& options = {});

/// One subject's share of the Cox score for any covariate, at the null value.
struct ScoreMoments {
  double information = 0.0;  ///< The paper's v^2.
  double rho3 = 0.0;
  double rho2 = 0.0;
};

/// Theorem 2: the power of the score test of the ratio `null` when the truth is `hazard_ratio`.
/// The options' method and margin do not apply.
PowerResult score_power(const ScoreMoments& moments, std::int64_t n, double hazard_ratio,
                        double null = 1.0, const PowerOptions& options = {});

struct SampleSizeResult {
  std::int64_t n = 0;
  double power = 0.0;              ///< Reached with `n`.
  double events = 0.0;             ///< Expected among `n` subjects.
  std::int64_t schoenfeld_n = 0;   ///< The events below over the control group's chance of one.
  double schoenfeld_events = 0.0;  ///< (z_alpha + z_power)^2 / (p (1 - p) log(hazard ratio)^2).
  std::vector<Warning> warnings;
  // Each group's share of n, rounded up. Their sum may be n + 1.
  std::int64_t n_control = 0;
  std::int64_t n_treatment = 0;
  PowerOptions::Formula method = PowerOptions::Formula::edgeworth_mixture;  ///< The one used.
  std::optional<double> standard_error = {};  ///< Of a simulated power.
};

/// The smallest n from which on the power reaches `target`.
SampleSizeResult sample_size(const Design& design, double target = 0.9,
                             const PowerOptions& options = {});

struct DetectableResult {
  double hazard_ratio = 1.0;
  PowerOptions::Formula method = PowerOptions::Formula::edgeworth_mixture;  ///< The one used.
  std::vector<Warning> warnings = {};
};

/// The hazard ratio nearest to 1, or to the margin, at which `n` subjects have the power `target`.
/// Two-sided and without a margin, it lies above 1 only if the design's own ratio does.
DetectableResult detectable_hazard_ratio(const Design& design, std::int64_t n, double target = 0.9,
                                         const PowerOptions& options = {});

struct AllocationResult {
  double allocation = 0.5;
  std::vector<Warning> warnings;
};

/// The share of treated subjects, between `low` and `high`, with the most power. This and
/// `power_trace` never simulate.
AllocationResult optimal_allocation(const Design& design, std::int64_t n,
                                    const PowerOptions& options = {}, double low = 0.1,
                                    double high = 0.9);

struct PowerTrace {
  std::vector<double> n;  ///< By Schoenfeld's formula, not rounded.
  std::vector<double> power;
  std::vector<Warning> warnings;
};

/// At each allocation, the power of the sample size that Schoenfeld's formula gives for `target`.
PowerTrace power_trace(const Design& design, std::span<const double> allocations,
                       double target = 0.9, const PowerOptions& options = {});

}  // namespace saddlerank
