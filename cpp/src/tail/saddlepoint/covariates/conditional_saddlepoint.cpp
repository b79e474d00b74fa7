#include "tail/saddlepoint/covariates/conditional_saddlepoint.hpp"

namespace saddlerank::detail::tail {
namespace {

/// In standard deviations: the gap about the mean, which is wide as the fits are rough.
constexpr double near_conditional_mean = 0.05;
/// Within this many, the fits must be close.
constexpr double central_region = 1.2;
/// Each retreat from beyond the support keeps this share of the distance from the mean.
constexpr double retreat_from_edge = 0.98;
/// Seven nodes cannot follow a dose that the covariates predict closely. So no more than this many
/// times its unexplained variance is left for them to explain.
constexpr double most_explained = 1;
/// The slack fades as the fitted doses' sum gets from the first to the second share of the
/// conditional standard deviation. The covariates then all but determine the doses.
constexpr double slight_fitted_spread = 0.5, dominant_fitted_spread = 0.8;
/// Modes whose standard deviation is this share s of their gap leave an oscillation in the density
/// of exp(-2 pi^2 s^2), or 9%, and less in the tail.
constexpr double merged_modes = 0.35;
/// With a larger variance of the number of events, one mode holds too little of any tail to matter.
constexpr double most_multimodal_variance = 25;
/// The fit to an extreme number of events lies at infinity, so it is made this far inside.
constexpr double inside_extreme_mode = 1e-6;
/// Modes are added until they are this much lighter than the tail that they join.
constexpr double log_negligible_mode = -6;
/// But only with w^2 / 2 beyond this does a mode lie on one side for the sake of both tails.
constexpr double least_depth = 3;

/// The least and the greatest sum of dose times event.
std::pair<int, int> event_range(const DoseLaw& law, std::span<const double> events) {
  std::pair<double, double> range{0, 0};
  std::vector<std::pair<double, double>> levels;
  for (const DoseLaw::Block& block : law.blocks) {
    levels.clear();
    for (std::size_t l = 0; l < block.levels; ++l) {
      levels.emplace_back(law.doses(block)[l], law.counts(block)[l]);
    }
    const auto own = events.subspan(block.begin, block.subjects);
    const auto allocate = [&] {
      double left = dot(own, own), total = 0;
      for (const auto& [dose, count] : levels) {
        total += dose * std::min(count, left);
        left -= std::min(count, left);
      }
      return total;
    };
    std::ranges::sort(levels);
    range.first += allocate();
    std::ranges::reverse(levels);
    range.second += allocate();
  }
  return {static_cast<int>(std::lround(range.first)), static_cast<int>(std::lround(range.second))};
}

/// Within a stratum of n, a permutation has n / (n - 1) times the variance of independent doses,
/// and r* acts as if that were 1 / (1 - 1 / 2n)^2. The gap matters once many strata are tiny.
double small_strata_factor(const ConditionalDesign& design, const DoseLaw& law) {
  if (law.blocks.size() == 1) return 1;
  double independent = 0, permuted = 0, shrunk = 0;
  for (const DoseLaw::Block& block : law.blocks) {
    const auto n = static_cast<double>(block.subjects);
    const double variance = law.squares(block) * design.stratum_variance(block.stratum);
    const double exact = variance * n / (n - 1);
    const bool matched = law.is_matched_set(block);
    permuted += exact;
    independent += matched ? exact : variance;
    shrunk += matched ? exact : variance * (1 - 1 / (2 * n));
  }
  return independent > 0 ? std::sqrt(independent / permuted) * independent / shrunk : 1;
}

}  // namespace

double ConditionalSaddlepoint::log_determinant() const {
  const double own = mixed_ ? std::log(std::max(model_.event_variance(), 1 / two_pi)) : 0;
  return model_.log_determinant() + own;
}

void ConditionalSaddlepoint::fit_null(NullFit& fit, bool close) {
  model_.close = close;
  const bool reached = model_.fit(false);
  fit.parameters = model_.parameters();
  fit.objective = reached ? model_.objective() : -infinity;
  at_null_ = true;
  if (!reached) return;
  fit.log_determinant = log_determinant();
  fit.mean = model_.score_mean();
  fit.deviation = std::sqrt(model_.score_variance());
}

/// Near the mean, errors in the fits are divided by w.
void ConditionalSaddlepoint::refit_if_central(NullFit& fit, double distance) {
  if (fit.objective > -infinity && !model_.close &&
      std::abs(distance) < central_region * fit.deviation)
    fit_null(fit, true);
}

/// r* = w + log(u / w) / w, which is infinite beyond the support, or if w^2 / 2 exceeds `depth`.
double ConditionalSaddlepoint::adjusted_root(const NullFit& null, double threshold, double depth) {
  const double side = threshold > null.mean ? 1 : -1;
  if (square((threshold - null.mean) / null.deviation) > 8 * depth) return side * infinity;
  if (!std::exchange(at_null_, false)) model_.restart(null.parameters);
  model_.target[design_->score()] = threshold;
  if (!model_.fit(true, null.objective - depth)) return side * infinity;
  const Roots roots = model_.roots(null.objective, log_determinant() - null.log_determinant);
  return side * roots.held_to_the_edge().r_star() * deviate_factor_;
}

double ConditionalSaddlepoint::deviate(const NullFit& null, double threshold, double depth) {
  const double near = near_conditional_mean * null.deviation;
  if (std::abs(threshold - null.mean) >= near) return adjusted_root(null, threshold, depth);
  const auto score_at = [&](double at) { return adjusted_root(null, at, infinity); };
  return across_the_mean(score_at, threshold, null.mean - near, null.mean + near);
}

/// With few events the residuals lie near 0 or 1, and their sum near a whole number.
bool ConditionalSaddlepoint::is_multimodal() const {
  if (!law_.whole || !is_open(Route::event_count_mixture)) return false;
  double squares = 0;
  for (const DoseLaw::Block& block : law_.blocks) squares += law_.squares(block);
  const auto events = design_->columns()[design_->events()];
  const double share = dot(events, events) / static_cast<double>(events.size());
  return squares * design_->mode_variance() < square(merged_modes) &&
         squares * share * (1 - share) < most_multimodal_variance;
}

/// The sum over k of P(K = k) P(tail | K = k), where K is the sum of dose times event.
Tails ConditionalSaddlepoint::mixture_tails(double threshold) {
  const auto [least, most] = event_range(law_, design_->columns()[design_->events()]);
  const double margin = least < most ? inside_extreme_mode : 0;
  double log_lower = -infinity, log_upper = -infinity;
  model_.condition_on_events();
  Tilt own = null_.parameters;
  for (const int direction : {1, -1}) {
    mode_.parameters = own;
    const int first = observed_events_ + std::min(direction, 0);
    for (int k = first; least <= k && k <= most; k += direction) {
      // Newton's method would need a step for each factor of e.
      if (k == 0 && least == 0)
        mode_.parameters.s[design_->events()] = std::log(inside_extreme_mode);
      model_.restart(mode_.parameters);
      model_.target[design_->events()] = std::clamp<double>(k, least + margin, most - margin);
      fit_null(mode_, k == least || k == most);
      refit_if_central(mode_, threshold - mode_.mean);
      if (mode_.objective == -infinity) break;
      // Gosper's 1/6 makes Stirling's formula, which this is, good down to a count of 0.
      const double log_mass =
          mode_.objective -
          (model_.log_determinant() + std::log(model_.event_variance() + 1.0 / 6)) / 2;
      // By Chernoff's bound, a mode with a deeper root adds nothing to the tail beyond the
      // threshold.
      const double joined = threshold > mode_.mean ? log_upper : log_lower;
      const double depth = std::max(log_mass - joined - log_negligible_mode, least_depth);
      const double x = deviate(mode_, threshold, depth);
      if (k == least || k == most) mode_.parameters = null_.parameters;
      if (k == observed_events_) own = mode_.parameters;
      log_lower = log_add(log_lower, log_mass + (x == -infinity ? x : log_normal_cdf(x)));
      log_upper = log_add(log_upper, log_mass + (x == infinity ? -x : log_normal_cdf(-x)));
      if (log_mass < (direction > 0 ? log_upper : log_lower) + log_negligible_mode) break;
    }
  }
  return Tails::of_masses(log_lower, -infinity, log_upper, true, Route::event_count_mixture);
}

Tails ConditionalSaddlepoint::tails(double threshold) {
  if (mixed_) return mixture_tails(threshold);
  return Tails::of_score(deviate(null_, threshold, infinity), Route::conditional_saddlepoint);
}

void ConditionalSaddlepoint::set_law(std::span<double> doses,
                                     std::span<const std::size_t> stratum_start) {
  const auto n = static_cast<double>(doses.size());
  slopes_.assign(design_->covariates().columns, 0.0);
  kernels().add_projections(design_->covariates(), doses, slopes_.data());
  const double explained = dot(slopes_, slopes_) / n;
  const double left = std::max(dot(doses, doses) - explained, 0.0);
  law_.assign(doses, stratum_start);
  if (!law_.counted && explained > most_explained * left) {
    // The statistic stays the same, as the residuals are orthogonal to the covariates.
    const double share = 1 - std::sqrt(most_explained * left / explained);
    fitted_.resize(doses.size());
    kernels().combine_columns(design_->covariates(), slopes_.data(), fitted_);
    for (std::size_t i = 0; i < doses.size(); ++i) doses[i] -= share / n * fitted_[i];
    law_.assign(doses, stratum_start);
  }
}

/// Fits the law, whose mean is the fitted doses' sum. What that exceeds the slack by is drawn
/// afresh under Cox's model. Returns the statistic's distance from the mean that is left.
double ConditionalSaddlepoint::centre_law(const Model& cox, double statistic) {
  const auto require_fit = [&] {
    if (null_.objective == -infinity)
      throw ConvergenceError("the conditional saddlepoint did not converge");
  };
  fit_null(null_, false);
  require_fit();
  const PoissonLaw fitted = cox.score_law(model_.fitted_doses());
  const double conditional_variance = square(null_.deviation);
  const double spread = design_->score_scale() * std::sqrt(fitted.variance()) / null_.deviation;
  const double kept = std::clamp(
      (dominant_fitted_spread - spread) / (dominant_fitted_spread - slight_fitted_spread), 0.0,
      1.0);
  const double slack = cox.slack * null_.deviation;
  const auto distance = [&] { return statistic - kept * std::clamp(null_.mean, -slack, slack); };
  const double size = std::abs(null_.mean);
  const double redrawn = 1 - kept * (size > slack ? slack / size : 1.0);
  if (redrawn > 0) {
    model_.add_to_score(fitted.pooled(design_->score_scale() * std::sqrt(redrawn)), null_.mean);
    null_.deviation = std::sqrt(model_.score_variance());
  }
  const double widening = cox.inflation / square(small_strata_factor(*design_, law_));
  deviate_factor_ =
      1 / std::sqrt(std::lerp(1.0, widening, conditional_variance / square(null_.deviation)));
  refit_if_central(null_, distance());
  require_fit();
  return distance();
}

PValue ConditionalSaddlepoint::pvalue(const ConditionalDesign& design, std::span<double> doses,
                                      std::span<const std::size_t> stratum_start, const Model& cox,
                                      const Question& question) {
  design_ = &design;
  mixed_ = false;
  set_law(doses, stratum_start);
  model_.reset(design, law_);
  observed_events_ = law_.whole ? static_cast<int>(std::lround(model_.target[design.events()])) : 0;
  const double distance = centre_law(cox, model_.target[design.score()]);
  mixed_ = is_multimodal();
  return answer(question, distance, 0.0, [&](double at) {
    if (at != distance) return tails(null_.mean + at);
    // Real doses can reach a little further than the rule that stands for them, and then get the
    // tail from just within its reach.
    Tails found = tails(null_.mean + at);
    while (std::min(found.lower.log_p, found.upper.log_p) == -infinity && at != 0) {
      at = std::abs(at) > near_conditional_mean * null_.deviation ? at * retreat_from_edge : 0;
      found = tails(null_.mean + at);
      found.doubtful = true;
    }
    return found;
  });
}

}  // namespace saddlerank::detail::tail
