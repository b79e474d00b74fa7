#include "null/covariates/conditional_saddlepoint.hpp"

namespace saddlerank::detail {
namespace {

/// The prior variance of the slopes along each of three directions.
constexpr double slope_variance = 2.0 / 3;
/// Noise of 1e-4 standard deviations on the statistic keeps the tilt finite at the end of the
/// support, and gives an atom half of its mass.
constexpr double score_noise = 1e-8;
/// log(u / w) / w is 0 / 0 at the mean. Within this many standard deviations it is interpolated.
constexpr double near_conditional_mean = 0.05;
/// 2 / sqrt(2 pi). With the tilt times the tilted standard deviation held to this, the tail at the
/// end of the support is half the probability of that end.
constexpr double least_tilted_spread = 0.7978845608028654;
/// Lumps with a standard deviation of this share of their gap leave a ripple of exp(-2 pi^2
/// 0.35^2), or 9%, in the density, and less in the tail.
constexpr double merged_lumps = 0.35;
/// With a larger variance of the number of events, one lump holds too little of any tail to matter.
constexpr double most_lumpy_variance = 25;
/// The fit to an extreme number of events lies at infinity, so it is made this far inside.
constexpr double inside_extreme_lump = 1e-3;
/// A lump whose mean is this many standard deviations from the threshold lies on one side of it.
constexpr double one_sided_lump = 7;
/// Lumps are added until they are this much lighter than the tail that they join.
constexpr double log_negligible_lump = -7;

/// The least and the greatest sum of dose times event.
std::pair<double, double> event_range(const DoseLaw& law, std::span<const double> events) {
  std::pair<double, double> range{0, 0};
  std::vector<std::pair<double, double>> levels;
  for (const DoseLaw::Block& block : law.blocks) {
    levels.clear();
    for (std::size_t l = 0; l < block.levels; ++l) {
      levels.emplace_back(law.doses(block)[l], law.counts(block)[l]);
    }
    const auto own = events.subspan(block.begin, block.subjects);
    const auto deal = [&] {
      double left = dot(own, own), total = 0;
      for (const auto& [dose, count] : levels) {
        total += dose * std::min(count, left);
        left -= std::min(count, left);
      }
      return total;
    };
    std::ranges::sort(levels);
    range.first += deal();
    std::ranges::reverse(levels);
    range.second += deal();
  }
  return {std::round(range.first), std::round(range.second)};
}

/// Within a stratum of n, a permutation has n / (n - 1) times the variance of independent doses,
/// and r* acts as if that were 1 / (1 - 1 / 2n)^2. The gap matters once many strata are tiny.
double small_strata_factor(const ConditionalDesign& design, const DoseLaw& law) {
  if (law.blocks.size() == 1) return 1;
  double independent = 0, permuted = 0, shrunk = 0;
  for (const DoseLaw::Block& block : law.blocks) {
    const auto n = static_cast<double>(block.subjects);
    const double variance = law.squares(block) * design.stratum_variance[block.stratum];
    independent += variance;
    permuted += variance * n / (n - 1);
    shrunk += variance * (1 - 1 / (2 * n));
  }
  return independent > 0 ? std::sqrt(independent / permuted) * independent / shrunk : 1;
}

/// The inverse of the covariance of a normal law for the slopes of the covariates.
void set_covariate_noise(ConditionalDesign& design, std::span<const double> risk,
                         std::span<const double> propensity) {
  const std::size_t p = risk.size(), stride = design.columns.size();
  std::vector<double> prior(p * p);
  for (std::size_t j = 0; j < p; ++j) prior[j * (p + 1)] = slope_variance / static_cast<double>(p);
  for (const std::span<const double> direction : {risk, propensity}) {
    const double length = dot(direction, direction);
    for (std::size_t j = 0; j < p * p && length > 1e-16; ++j) {
      prior[j] += slope_variance * direction[j / p] * direction[j % p] / length;
    }
  }
  Cholesky factor;
  factor.factor(prior.data(), p, p);
  design.noise.assign(stride * stride, 0.0);
  for (std::size_t j = 0; j < p; ++j) {
    design.noise[j * (stride + 1)] = 1;
    factor.solve({&design.noise[j * stride], p});
  }
  design.noise[p * (stride + 1)] = score_noise;
}

}  // namespace

ConditionalDesign make_conditional_design(const Columns& covariates,
                                          std::span<const double> residuals,
                                          std::span<const double> events,
                                          std::span<const double> risk,
                                          std::span<const std::size_t> stratum_start) {
  const auto n = static_cast<double>(residuals.size());
  ConditionalDesign design{Columns(covariates.rows(), covariates.size() + 2)};
  for (std::size_t j = 0; j < covariates.size(); ++j) {
    std::ranges::copy(covariates[j], design.columns[j].begin());
  }
  const std::span<double> score = design.columns[design.score()];
  const double scale = 1 / std::max(std::sqrt(dot(residuals, residuals) / n), 1e-8);
  std::ranges::transform(residuals, score.begin(), [&](double r) { return scale * r; });
  std::ranges::copy(events, design.columns[design.events()].begin());

  std::vector<double> propensity(covariates.size());
  kernels().add_projections(covariates.block(), events, propensity.data());
  for (double& value : propensity) value /= n;
  set_covariate_noise(design, risk, propensity);

  // The regression of the residuals on the events, beside the strata and the covariates.
  double event_squares = -n * dot(propensity, propensity);
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::size_t begin = stratum_start[s], size = stratum_start[s + 1] - begin;
    const auto own = events.subspan(begin, size);
    const double count = dot(own, own);
    event_squares += count * (1 - count / static_cast<double>(size));
    design.stratum_variance.push_back(dot(score.subspan(begin, size), score.subspan(begin, size)) /
                                      static_cast<double>(size));
  }
  const double gap = dot(score, events) / event_squares;
  design.lump_variance =
      event_squares > 1e-6 && gap > 0 ? 1 / square(gap) - event_squares / n : infinity;
  return design;
}

double ConditionalSaddlepoint::log_determinant() const {
  const double own = lumped_ ? std::log(std::max(model_.event_variance(), 1 / two_pi)) : 0;
  return model_.log_determinant() + own;
}

void ConditionalSaddlepoint::fit_null(NullFit& fit) {
  const bool reached = model_.fit(false);
  fit.parameters = model_.parameters();
  fit.objective = reached ? model_.objective() : -infinity;
  at_null_ = true;
  if (!reached) return;
  fit.log_determinant = log_determinant();
  fit.mean = model_.score_mean();
  fit.deviation = std::sqrt(model_.score_variance());
}

/// r* = w + log(u / w) / w, which is infinite beyond the support.
double ConditionalSaddlepoint::adjusted_root(const NullFit& null, double threshold) {
  if (!std::exchange(at_null_, false)) model_.restart(null.parameters);
  model_.target[design_->score()] = threshold;
  const double side = threshold > null.mean ? 1 : -1;
  if (!model_.fit(true)) return side * infinity;
  const double w = std::sqrt(std::max(2 * (null.objective - model_.objective()), epsilon));
  const double spread = std::max(std::abs(model_.tilt()) * std::sqrt(model_.score_variance()),
                                 least_tilted_spread * std::min(w, 1.0));
  const double log_ratio = std::log(spread / w) + (log_determinant() - null.log_determinant) / 2;
  return side * (w + log_ratio / w) * strata_factor_;
}

double ConditionalSaddlepoint::deviate(const NullFit& null, double threshold) {
  const double near = near_conditional_mean * null.deviation;
  if (std::abs(threshold - null.mean) >= near) return adjusted_root(null, threshold);
  const auto end = [&](double at) { return std::clamp(adjusted_root(null, at), -8.0, 8.0); };
  const double low = end(null.mean - near);
  return std::lerp(low, end(null.mean + near), (threshold - null.mean + near) / (2 * near));
}

/// With few events the residuals lie near 0 or 1, and their sum near a whole number.
bool ConditionalSaddlepoint::is_lumpy() const {
  if (!law_->whole) return false;
  double squares = 0;
  for (const DoseLaw::Block& block : law_->blocks) squares += law_->squares(block);
  const auto events = design_->columns[design_->events()];
  const double share = dot(events, events) / static_cast<double>(events.size());
  return squares * design_->lump_variance < square(merged_lumps) &&
         squares * share * (1 - share) < most_lumpy_variance;
}

/// The sum over k of P(K = k) P(tail | K = k), where K is the sum of dose times event.
Tails ConditionalSaddlepoint::lumped_tails(double threshold) {
  const auto [least, most] = event_range(*law_, design_->columns[design_->events()]);
  const double margin = least < most ? inside_extreme_lump : 0;
  double log_lower = -infinity, log_upper = -infinity;
  model_.condition_on_events();
  DoseModel::Parameters own = null_.parameters;
  for (const int direction : {1, -1}) {
    lump_.parameters = own;
    const double start = observed_events_ + std::min(direction, 0);
    for (double k = start; least <= k && k <= most; k += direction) {  // NOLINT: whole numbers.
      model_.restart(lump_.parameters);
      model_.target[design_->events()] = std::clamp(k, least + margin, most - margin);
      fit_null(lump_);
      if (lump_.objective == -infinity) break;
      if (k == observed_events_) own = lump_.parameters;
      // Gosper's 1/6 makes Stirling's formula, which this is, good down to a count of 0.
      const double log_mass =
          lump_.objective -
          (model_.log_determinant() + std::log(model_.event_variance() + 1.0 / 6)) / 2;
      const double z = (threshold - lump_.mean) / lump_.deviation;
      const double x = std::abs(z) > one_sided_lump && k != observed_events_
                           ? z * infinity
                           : deviate(lump_, threshold);
      log_lower = log_add(log_lower, log_mass + (x == -infinity ? x : log_normal_cdf(x)));
      log_upper = log_add(log_upper, log_mass + (x == infinity ? -x : log_normal_cdf(-x)));
      if (log_mass < (direction > 0 ? log_upper : log_lower) + log_negligible_lump) break;
    }
  }
  return Tails::of_masses(log_lower, -infinity, log_upper, true, conditional_saddlepoint_name);
}

Tails ConditionalSaddlepoint::tails(double threshold) {
  if (lumped_) return lumped_tails(threshold);
  const double x = deviate(null_, threshold);
  const double log_p = std::isinf(x) ? -infinity : log_normal_cdf(-std::abs(x));
  return Tails::of_one_tail(log_p, x > 0, conditional_saddlepoint_name);
}

PValue ConditionalSaddlepoint::pvalue(const ConditionalDesign& design, const DoseLaw& law,
                                      const Question& question) {
  design_ = &design;
  law_ = &law;
  lumped_ = false;
  model_.reset(design, law);
  const double observed = model_.target[design.score()];
  observed_events_ = std::round(model_.target[design.events()]);
  strata_factor_ = small_strata_factor(design, law);
  fit_null(null_);
  if (null_.objective == -infinity) {
    throw ConvergenceError("the conditional saddlepoint did not converge; try method='normal'");
  }
  lumped_ = is_lumpy();
  // Distances are from the conditional mean.
  const double distance = observed - null_.mean;
  return answer(question, distance, 0.0, [&](double at) {
    const Tails found = tails(at == distance ? observed : null_.mean + at);
    const bool upper = found.upper.log_p < found.lower.log_p;
    if (at != distance || (upper ? found.upper : found.lower).log_p > -infinity) return found;
    // Real doses can reach a little further than the Gauss rule that stands for them. The tail
    // there is about the probability of one way of dealing them out.
    Tails edge = Tails::of_one_tail(-std::max(null_.objective, log_two), upper, found.method);
    edge.doubtful = true;
    return edge;
  });
}

}  // namespace saddlerank::detail
