#include "tail/moments/edgeworth.hpp"

#include "numeric/check.hpp"
#include "numeric/roots.hpp"
#include "numeric/sums/moments.hpp"
#include "tail/moments/normal.hpp"

// The helpers take a positive skewness s, which makes the upper tail the long one, and a bias b.

namespace saddlerank::detail::tail {
namespace {

/// At |s z| = 3 the quadratic form turns back and the exponential one has begun to level off.
constexpr double edge_of_forms = 3;
/// Beyond it the constant s / 6 of the transformations could make any sample significant.
constexpr double largest_skewness = 2;
/// About one expected event in the smaller group.
constexpr double trusted_skewness = 1;
/// The expansion's short tail turns negative soon after it falls to this share of the normal tail.
constexpr double least_share_of_tail = 0.1;

Deviate expansion_deviate(double s, double b, double z) {
  const double term = s / 6 * (z * z - 1) + b;
  const double side = z > 0 ? 1 : -1;
  const double share = 1 + side * term / mills_ratio(std::abs(z));
  const double log_tail =
      log_normal_cdf(-std::abs(z)) + std::log(std::max(share, least_share_of_tail));
  const double log_most = std::log1p(-least_share_of_tail * normal_cdf(-std::abs(z)));
  return {-side * normal_quantile_of_log(std::min(log_tail, log_most)),
          share >= least_share_of_tail && log_tail <= log_most};
}

// In benchmarks/validation/validate_edgeworth.py a 5% test rejects about 7% with 30 subjects, and
// about 6% or less with 60.
constexpr double fewest_cornish_fisher_subjects = 40;

/// The x that solves z = x + s (x^2 - 1) / 6 + b. It keeps rising throughout the long tail.
double cornish_fisher_deviate(double s, double b, double z) {
  const double k = z - b + s / 6;
  return 2 * k / (1 + std::sqrt(std::max(1 + 2 * s * k / 3, 0.0)));
}

/// No x gives a z below the parabola's lowest point, so from there x follows z.
Deviate continued_cornish_fisher(double s, double b, double z) {
  const double k = z - b + s / 6;
  if (2 * s * k / 3 >= -1) return {cornish_fisher_deviate(s, b, z)};
  return {k - 1.5 / s, false};
}

Deviate deviate_of_form(Edgeworth::Form form, double s, double b, double z) {
  if (form == Edgeworth::Form::cornish_fisher) return continued_cornish_fisher(s, b, z);
  if (form == Edgeworth::Form::expansion) return expansion_deviate(s, b, z);
  if (form == Edgeworth::Form::quadratic) return {z - s / 6 * (z * z - 1) - b};
  // T1, with kappa3 / (6 sqrt(n)) = s / 6 - b added: the paper subtracts it, by a misprint.
  const double x = -s * z / 3;
  return {(x == 0 ? z : z * (std::expm1(x) / x)) + s / 6 - b};
}

Deviate right_skewed_deviate(Edgeworth::Form form, double s, double b, double z) {
  if (s > largest_skewness) {
    return {std::clamp(cornish_fisher_deviate(s, b, z), std::min(z, 0.0), std::max(z, 1.0)), false};
  }
  if (s * std::abs(z) <= edge_of_forms) {
    const Deviate deviate = deviate_of_form(form, s, b, z);
    return {deviate.value, deviate.valid && s <= trusted_skewness};
  }
  const double edge = std::copysign(edge_of_forms / s, z);
  const double beyond =
      z < 0 ? z - edge : cornish_fisher_deviate(s, b, z) - cornish_fisher_deviate(s, b, edge);
  return {deviate_of_form(form, s, b, edge).value + beyond, false};
}

/// Corollary 1 with the estimates of section 4. For two groups the doses' own skewness is
/// (1 - 2p) / sqrt(p (1 - p)).
Asymmetry null_asymmetry(const Cohort& cohort, const RiskSets& risk) {
  const CentralMoments doses(cohort.dose, cohort.level_sizes());
  double hazard = 0, n_r0 = 0, n_r1 = 0;
  for (std::size_t row = 0; row < risk.size(); ++row) {
    hazard += risk.events[row] / risk.at_risk[row];
    n_r0 += risk.events[row];
    n_r1 += risk.events[row] * hazard;
  }
  const double skewness = doses.third / doses.second / std::sqrt(doses.second * n_r0);
  return {skewness, skewness * n_r1 / (2 * n_r0)};
}

}  // namespace

Deviate corrected_deviate(Edgeworth::Form form, const Asymmetry& asymmetry, double z) {
  const double side = asymmetry.skewness < 0 ? -1 : 1;
  const Deviate deviate =
      right_skewed_deviate(form, side * asymmetry.skewness, side * asymmetry.bias, side * z);
  return {side * deviate.value, deviate.valid};
}

double corrected_quantile(Edgeworth::Form form, const Asymmetry& asymmetry, double x) {
  const auto excess = [&](double z) { return corrected_deviate(form, asymmetry, z).value - x; };
  double reach = 1 + std::abs(x);
  while (std::isfinite(2 * reach) && (excess(-reach) > 0 || excess(reach) < 0)) reach *= 2;
  return find_root(excess, -reach, reach, epsilon);
}

PValue edgeworth_pvalue(Edgeworth::Form form, const Asymmetry& asymmetry, double z,
                        const Question& question) {
  bool valid = true;
  PValue result = answer({question.alternative, false, question.two_sided}, z, 0, [&](double at) {
    const Deviate deviate = corrected_deviate(form, asymmetry, at);
    valid = valid && deviate.valid;
    return Tails::of_score(deviate.value, Route::edgeworth);
  });
  result.skewness = asymmetry.skewness;
  result.bias = asymmetry.bias;
  if (!valid) {
    result.warnings.push_back(doubt(
        Warning::Kind::approximation, "edgeworth-past-range",
        "The Edgeworth correction is past its range (skewness " + to_text(asymmetry.skewness, 3) +
            ", z " + to_text(z, 3) + "), so the p-value is rough; a permutation test is safer."));
  }
  return result;
}

PValue null_pvalue(const Edgeworth& method, const ScoredCohort& scored, const Question& question) {
  const Moments moments = normal_moments(scored, choose_variance(first_order_of(method), scored));
  Asymmetry asymmetry =
      moments.variance > 0 ? null_asymmetry(scored.cohort, scored.risk) : Asymmetry{};
  if (method.statistic == Edgeworth::Statistic::normalized) {
    asymmetry = {asymmetry.skewness - 6 * asymmetry.bias, 0};  // Remark C: kappa3, and no bias.
  }
  PValue result = edgeworth_pvalue(method.form, asymmetry, moments.z(), question);
  if (method.form == Edgeworth::Form::cornish_fisher && result.warnings.empty() &&
      method.statistic == Edgeworth::Statistic::studentized && moments.variance > 0 &&
      scored.cohort.subjects() < fewest_cornish_fisher_subjects) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "few-subjects",
              "With so few subjects the Cornish-Fisher test rejects a true null "
              "hypothesis about 7% of the time at 5%; the default is safer."));
  }
  return result;
}

}  // namespace saddlerank::detail::tail
