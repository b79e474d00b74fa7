#include "route/covariates.hpp"

#include <algorithm>

#include "tail/saddlepoint/covariates/poisson_saddlepoint.hpp"

namespace saddlerank::detail::route {
namespace {

/// Three moments serve where their deviate, and the normal test's, are within these bounds. They
/// are as wide as lets hardly any p below 0.05 be missed, in
/// benchmarks/validation/validate_covariates.py. The first narrows to the second as the skewness
/// rises to 1/2.
constexpr double largest_deviate = 1.9, largest_skewed_deviate = 1.8, largest_z = 2.6;
/// z times the skewness is near -1 where no carrier has an event. There the law ends far more
/// steeply than a gamma, so three moments stop short of it.
constexpr double short_side = 0.8;
/// Up to the first figure of events a marker is rare. Its law may then keep a mean of this many
/// standard deviations, which spares it the bias of a model that is a little wrong, as Breslow's is
/// with ties. From the second figure on it is centred as Cox's score is.
constexpr double scarce_events = 15, ample_events = 60, rare_marker_slack = 0.3;
/// Ties may put a deviate 12% beyond Cox's z before the variance is raised.
constexpr double tolerated_tie_share = 0.8;
/// Beyond the first figure, a deviate may be at most the second times the Poisson law's, plus the
/// third. Tests of the events themselves stay well within that.
constexpr double unchecked_deviate = 1.6, poisson_deviate_factor = 1.25,
                 poisson_deviate_margin = 0.6;

/// From 0 for a centred marker whose test rests on few events, to 1 for one with ample events.
double ampleness(const NullModel& model, std::span<const double> marker) {
  const std::span<const double> expected = model.regression.expected();
  double second = 0, fourth = 0;
  for (std::size_t i = 0; i < marker.size(); ++i) {
    second += expected[i] * square(marker[i]);
    fourth += expected[i] * square(square(marker[i]));
  }
  // For a rare marker, these are the events that its carriers expect.
  const double events = fourth > 0 ? second * (second / fourth) : 0.0;
  return std::clamp((events - scarce_events) / (ample_events - scarce_events), 0.0, 1.0);
}

PoissonLaw poisson_law(const NullModel& model, std::span<const double> doses) {
  PoissonLaw law{model.regression.score_law(doses)};
  for (double& rate : law.rate) rate *= model.variance_share;
  return law;
}

/// With few events a labelling can be extreme by the hazards that its carriers ran, whatever became
/// of them. That says nothing of the hazard ratio, so the tail is held near the Poisson law's.
PValue held_to_the_events(PValue p, const NullModel& model, std::span<const double> doses,
                          const Question& question) {
  const bool upper = p.log_upper < p.log_lower;
  const double log_tail = upper ? p.log_upper : p.log_lower;
  if (log_tail > log_normal_cdf(-unchecked_deviate)) return p;
  const Tails poisson =
      poisson_tails(poisson_law(model, doses).pooled(1), dot(doses, model.regression.residuals()));
  const double deviate = -normal_quantile_of_log((upper ? poisson.upper : poisson.lower).log_p);
  const double least = log_normal_cdf(
      -std::max(poisson_deviate_factor * deviate + poisson_deviate_margin, unchecked_deviate));
  if (log_tail >= least) return p;
  const Tails held = Tails::of_one_tail(least, upper, p.route);
  PValue result = combine_tails({question.alternative}, 0, held, held);
  if (question.by_distance()) result.log_p = std::max(p.log_p, least);
  return result;
}

/// With many ties Breslow's information overstates the variance that the conditional law finds. A
/// marker with ample events must still agree with that model's hazard ratio, so its variance is
/// multiplied by this.
double tie_inflation(const NullModel& model, std::span<const double> marker) {
  if (model.variance_share >= tolerated_tie_share) return 1;
  return std::lerp(1.0, tolerated_tie_share / std::max(model.variance_share, epsilon),
                   ampleness(model, marker));
}

}  // namespace

std::optional<PValue> three_moment_pvalue(const NullModel& model, std::span<const double> marker,
                                          const MarkerMoments& moments, const ScoreTest& test,
                                          const Question& question) {
  if (std::abs(test.z) > largest_z || !is_open(Route::three_moment)) return std::nullopt;
  const double variance = moments.third_squares;
  const double skewness = moments.fourth_cubes / variance / std::sqrt(variance);
  const double z =
      test.score / std::sqrt(variance * test.unexplained * tie_inflation(model, marker));
  if (z * skewness < -short_side) return std::nullopt;
  const auto deviate = [&](double at) {
    const double root = std::cbrt(1 + skewness * at / 2);
    return 3 * at / (1 + root + root * root) + skewness / 6;
  };
  const double bound =
      std::lerp(largest_deviate, largest_skewed_deviate, std::min(2 * std::abs(skewness), 1.0));
  if (!(std::abs(deviate(z)) < bound)) return std::nullopt;
  return answer(question, z, 0.0, [&](double at) {
    return Tails::of_one_tail(log_normal_cdf(deviate(at)), false, Route::three_moment);
  });
}

PValue poisson_pvalue(const NullModel& model, std::span<const double> doses,
                      const Question& question) {
  const PoissonLaw law = poisson_law(model, doses);
  return answer(question, dot(doses, model.regression.residuals()), 0.0,
                [&](double at) { return poisson_tails(law, at); });
}

PValue adjusted_pvalue(const NullModel& model, std::span<double> marker, const Question& question,
                       ConditionalSaddlepoint& saddlepoint) {
  if (!is_open(Route::conditional_saddlepoint)) return poisson_pvalue(model, marker, question);
  const ConditionalSaddlepoint::Model cox{[&](std::span<const double> column) {
                                            return PoissonLaw{model.regression.score_law(column)};
                                          },
                                          rare_marker_slack * (1 - ampleness(model, marker)),
                                          tie_inflation(model, marker)};
  try {
    const PValue p =
        saddlepoint.pvalue(model.conditional, marker, model.stratum_start, cox, question);
    return held_to_the_events(p, model, marker, question);
  } catch (const ConvergenceError&) {
    return poisson_pvalue(model, marker, question);
  }
}

}  // namespace saddlerank::detail::route
