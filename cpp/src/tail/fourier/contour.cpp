#include "tail/fourier/contour.hpp"

#include "tail/fourier/many_level_spectrum.hpp"
#include "tail/fourier/recursive_spectrum.hpp"
#include "tail/fourier/two_level_spectrum.hpp"
#include "tail/saddlepoint/second_order.hpp"

namespace saddlerank::detail::tail {
namespace {

// These were tuned on samples like those of benchmarks/validation/validate_auto.py, which checks
// them. A series may stop this far short of its bound, if the frequencies left out are estimated to
// move the tail by no more than the second figure, as a standard deviation.
constexpr double smooth_allowance = 3.5, largest_estimated_error = 0.002;
// The share of an ordinary p-value that ties unknown to the series may make up.
constexpr double largest_atom_error = 0.006;
// Collisions are this much likelier, in logs, than the entropy of the tilted law says.
constexpr double collision_margin = 1.5;
// The size of the characteristic function beyond its peak: below the first the law is called
// smooth, if collisions are rarer than the third, and above the second it is called multimodal.
constexpr double smooth_peak = 0.005, multimodal_peak = 0.1, smooth_collision = 1e-4;
// With labels that vary more than this, the bound silences nine frequencies in ten.
constexpr double silencing_variance = 20;
// The grid of angles grows too quickly beyond this.
constexpr std::size_t most_angled_levels = 5;
// With fewer classes, late secondary peaks are common and looking further for them is cheap.
constexpr std::size_t fewest_smooth_classes = 32;
constexpr double few_class_caution = 4.5;  // It brings their bound below 1%.
// Vaaler's weights miss an atom near the threshold by a square whose integral is about this, times
// the bound's. docs/fourier.md derives it.
constexpr double missed_square = 0.2;
// The first frequencies are left out of the estimate of collisions, since they hold the main peak.
constexpr double early_frequencies = 0.25;

// The rest steer the refinement: they change its work, and guaranteed bounds hold whatever they
// are. A threshold within half a standard deviation is near the mean.
constexpr double near_mean_square = 0.25;
// How the width is shared between the truncation and all other errors.
constexpr double truncation_share = 0.9, residual_share = 0.1;
// The first series aims at these multiples of its bound.
constexpr double first_guaranteed_aim = 0.8, first_working_aim = 3;
// A longer series overshoots by the first factor, and is between the other two times as long.
constexpr double series_overshoot = 1.1, least_growth = 1.3, most_growth = 4;
// The same for less noise, down to where rounding takes over.
constexpr double noise_overshoot = 1.5, most_noise_cut = 1000, least_series_noise = 1e-14;
// A truncation this many times too large swamps the tail.
constexpr double swamping = 4;
constexpr int most_rounds = 40;
// In standard deviations. With less tilt, the series needs a long period.
constexpr double least_tilt = 1.25;

/// The smaller tail, in the units of the value.
double smaller_tail(const FourierTail::Value& value) {
  return value.log_scale < -30 ? value.mid_p
                               : std::min(value.mid_p, std::exp(-value.log_scale) - value.mid_p);
}

/// Roughly the steps that one frequency takes by angles, to compare with recursion.
double work_by_angles(const PermutationLaw& law) {
  double work = 0;
  for (const auto& block : law.blocks) {
    if (block.levels > most_angled_levels) return infinity;
    const auto classes = static_cast<double>(block.classes);
    double grid = 1, decay = 0;
    for (std::size_t l = 0; l < block.levels; ++l) {
      const double size = law.sizes(block)[l], variance = size * (1 - size / block.subjects);
      decay += variance / 2;
      if (law.doses(block)[l] != 0) grid *= 4 + std::sqrt(20 * variance);
    }
    const double loud = decay > silencing_variance ? 0.1 : 1.0;
    const double repeats = block.subjects > 2 * classes ? 3 : 1;
    work +=
        loud * (20 + grid / 8 * (20 + repeats * classes * static_cast<double>(block.levels) / 4));
  }
  return work;
}

}  // namespace

bool near_the_mean(const PermutationLaw& law, double threshold) {
  return square(threshold) < near_mean_square * law.variance;
}

double work_per_frequency(const PermutationLaw& law) {
  return std::min(RecursiveSpectrum::work_per_frequency(law), work_by_angles(law));
}

Contour::Contour(const PermutationLaw& law, TiltSolver& solver, double threshold, double log_tie,
                 const Accuracy& accuracy)
    : law_(law),
      accuracy_(accuracy),
      threshold_(threshold),
      log_tie_(log_tie),
      span_(law.lattice_span()) {
  const double weakest = least_tilt / std::sqrt(law.variance);
  if (near_the_mean(law, threshold) || std::abs(solver.tilt().t) < weakest / 2)
    solver.solve_counts(law, std::copysign(weakest, threshold), threshold);
  tilt_ = solver.tilt();
  depth_ = std::abs(tilt_.t) * std::sqrt(std::max(solver.cgf().variance, 0.0));
  if (!accuracy.guaranteed) {
    const double recursion = RecursiveSpectrum::work_per_frequency(law);
    frequency_work_ = std::min(recursion, work_by_angles(law));
    recursive_ = recursion == frequency_work_;
    least_collision_ = std::exp(collision_margin - log_tilted_values(law, solver));
  }
  // The tilted mean of g for a normal law, with room to spare.
  noise_ = std::max(accuracy.noise / (3 + 2.5 * depth_) / 2, least_noise());
}

double Contour::least_noise() const {
  return recursive_ && work_by_angles(law_) == infinity ? RecursiveSpectrum::noise
                                                        : least_series_noise;
}

Contour::Shortfall Contour::shortfall(const FourierTail::Value& value) const {
  const double tail = std::max(smaller_tail(value), 1e-300);
  const double allowed = accuracy_.truncation * tail;
  if (accuracy_.guaranteed)
    return {value.truncation / (truncation_share * allowed),
            value.residual / (residual_share * allowed)};
  const double by_bound =
      value.truncation / allowed * (law_.classes() < fewest_smooth_classes ? few_class_caution : 1);
  const double variance = missed_square * collision_ * value.truncation;
  const double by_estimate =
      std::max(value.truncation / allowed /
                   (multimodal_ && law_.classes() < fewest_smooth_classes ? 1 : smooth_allowance),
               variance / square(largest_estimated_error * tail));
  // What is not known of the threshold's own probability is about that of a collision, or of a
  // point of the lattice, at most.
  const double unknown_atom =
      !accuracy_.atoms
          ? 0.0
          : std::min(value.truncation, std::max(collision_, span_ * series_->density(value)));
  return {std::max(std::min(by_bound, by_estimate), unknown_atom / (largest_atom_error * tail)),
          noise_ / (accuracy_.noise * tail)};
}

double Contour::foreseen_work() const {
  const double tail = 1 / (1.5 + 2.5 * depth_), period = 11 + 2 * depth_;  // The second times |t|.
  const double by_estimate =
      square(largest_estimated_error) * tail / (missed_square * least_collision_);
  const double by_bound =
      accuracy_.truncation / (law_.classes() < fewest_smooth_classes ? few_class_caution : 1);
  double frequencies =
      1.25 * period / std::clamp(by_estimate, by_bound, first_working_aim * accuracy_.truncation);
  if (span_ > 0) frequencies = std::min(3 * frequencies, period / std::abs(tilt_.t) / span_ / 2);
  return (frequencies + 100) * (frequency_work_ + 8);
}

void Contour::start_series() {
  std::unique_ptr<Spectrum> spectrum;
  if (recursive_ && (noise_ > RecursiveSpectrum::noise || work_by_angles(law_) == infinity)) {
    spectrum = std::make_unique<RecursiveSpectrum>(law_, tilt_);
  } else if (law_.binary()) {
    spectrum = std::make_unique<TwoLevelSpectrum>(law_, tilt_, noise_);
  } else {
    spectrum = std::make_unique<ManyLevelSpectrum>(law_, tilt_, noise_);
  }
  series_.emplace(law_, std::move(spectrum), noise_, span_, threshold_);
}

bool Contour::refine(double most_work) {
  for (int round = 0; round < most_rounds; ++round) {
    if (!series_) start_series();
    double wanted = series_->frequencies_for(
        accuracy_.truncation * (accuracy_.guaranteed ? first_guaranteed_aim : first_working_aim));
    if (series_->frequencies() > 0) {
      const FourierTail::Value value = series_->at(threshold_, log_tie_);
      const auto [truncation, noise] = shortfall(value);
      if (truncation <= 1 && noise <= 1) return true;
      // While truncation swamps the tail, the tail says nothing of how small the noise must be.
      if (noise > 1 && (truncation <= swamping || value.truncation < noise_)) {
        const double quieter = noise_ / std::min(noise_overshoot * noise, most_noise_cut);
        if (quieter < least_noise()) return false;
        noise_ = quieter;
        series_.reset();
        continue;
      }
      // At best the truncation falls as 1 / frequencies.
      if (accuracy_.guaranteed && series_->work() * truncation > most_work) return false;
      wanted = series_->frequencies() *
               std::clamp(series_overshoot * truncation, least_growth, most_growth);
    }
    if (!series_->extend(wanted, most_work)) return false;
    if (accuracy_.guaranteed) continue;
    collision_ = std::max(least_collision_, series_->late_power(early_frequencies));
    single_peaked_ = law_.classes() >= fewest_smooth_classes &&
                     least_collision_ < smooth_collision && series_->beyond_peak() < smooth_peak;
    multimodal_ = series_->beyond_peak() > multimodal_peak;
  }
  return false;
}

std::optional<Tails> Contour::tails(bool mid_p) const {
  if (!series_ || series_->frequencies() == 0) return std::nullopt;
  const FourierTail::Value value = series_->at(threshold_, log_tie_);
  const auto [truncation, noise] = shortfall(value);
  if (std::max(truncation, noise) > 1 || !(smaller_tail(value) > 0)) return std::nullopt;

  double own = value.tie / 2, middle = value.mid_p;
  if (!accuracy_.guaranteed && span_ > 0 && !series_->complete()) {
    const LatticeCell cell(law_, span_, threshold_, tilt_.t, series_->density(value));
    own = std::max(own, cell.own / 2);
    middle += cell.shift;
  }
  if (mid_p) own = 0;
  const double error = value.truncation + value.residual;
  const auto log_of = [&](double part) {
    return part > 0 ? std::min(value.log_scale + std::log(part), 0.0) : -infinity;
  };
  const double near = middle + own;
  const double far = middle - own;
  Tails tails{{log_of(near)}, {log_complement(log_of(far))}, Route::inversion_integral};
  if (accuracy_.guaranteed) {
    tails.lower = {tails.lower.log_p, log_of(near - error), log_of(near + error)};
    tails.upper = {tails.upper.log_p, log_complement(log_of(far + error)),
                   log_complement(log_of(far - error))};
    tails.route = Route::bounded_integral;
    tails.bounded = true;
  }

  tails.smooth = single_peaked_;
  if (tilt_.t > 0) std::swap(tails.lower, tails.upper);
  return tails;
}

}  // namespace saddlerank::detail::tail
