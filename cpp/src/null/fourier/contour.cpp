#include "null/fourier/contour.hpp"

namespace saddlerank::detail {
namespace {

// A characteristic function that has stayed dead through a third of the frequencies is taken as
// dead: a later revival moves the tail by far less than its bound.
constexpr double smooth_allowance = 3.5;
// With fewer classes, late revivals are common and looking further for them is cheap.
constexpr std::size_t fewest_smooth_classes = 32;

/// The smaller tail, in the units of the value.
double smaller_tail(const FourierTail::Value& value) {
  return value.log_scale < -30 ? value.mid_p
                               : std::min(value.mid_p, std::exp(-value.log_scale) - value.mid_p);
}

}  // namespace

bool near_the_mean(const PermutationLaw& law, double threshold) {
  return square(threshold) < 0.25 * law.variance;
}

void tilt_enough(const PermutationLaw& law, TiltSolver& solver, double threshold) {
  const double weakest = least_tilt / std::sqrt(law.variance);
  if (near_the_mean(law, threshold) || std::abs(solver.tilt().t) < weakest / 2) {
    solver.solve_counts(law, std::copysign(weakest, threshold), threshold);
  }
}

Contour::Contour(const PermutationLaw& law, const TiltSolver& solver, double low, double high,
                 const Accuracy& accuracy)
    : law_(law),
      accuracy_(accuracy),
      tilt_(solver.tilt()),
      low_(low),
      high_(high),
      span_(law.lattice_span()) {
  if (!accuracy.guaranteed && law.classes() < fewest_smooth_classes) accuracy_.truncation /= 3;
  // The tilted mean of g for a normal law, with room to spare.
  const double depth = std::abs(tilt_.t) * std::sqrt(std::max(solver.cgf().variance, 0.0));
  noise_ = accuracy.noise / (3 + 2.5 * depth) / (low < high ? 4 : 2);
}

Contour Contour::through(const PermutationLaw& law, TiltSolver& solver, double threshold,
                         const Accuracy& accuracy) {
  tilt_enough(law, solver, threshold);
  return {law, solver, threshold, threshold, accuracy};
}

Contour::Shortfall Contour::shortfall(const FourierTail::Value& value) const {
  const double tail = std::max(smaller_tail(value), 1e-300);
  const double allowed = accuracy_.truncation * tail;
  if (accuracy_.guaranteed)
    return {value.truncation / (0.9 * allowed), value.residual / (0.1 * allowed)};
  return {value.truncation / allowed / (died_out_ ? smooth_allowance : 1.0),
          noise_ / (accuracy_.noise * tail)};
}

bool Contour::refine(double threshold, double log_tie, double most_work) {
  for (int round = 0; round < 40; ++round) {
    if (!series_) series_.emplace(law_, tilt_, noise_, span_, low_, high_);
    double wanted =
        series_->frequencies_for(accuracy_.truncation * (accuracy_.guaranteed ? 0.8 : 3.0));
    if (series_->frequencies() > 0) {
      const FourierTail::Value value = series_->at(threshold, log_tie);
      const auto [truncation, noise] = shortfall(value);
      if (truncation <= 1 && noise <= 1) return true;
      // While truncation swamps the tail, the tail says nothing of how small the noise must be.
      if (noise > 1 && (truncation <= 4 || value.truncation < noise_)) {
        noise_ /= std::min(1.5 * noise, 1000.0);
        if (noise_ < 1e-14) return false;
        series_.reset();
        continue;
      }
      // At best the truncation falls as 1 / frequencies.
      if (accuracy_.guaranteed && series_->work() * truncation > most_work) return false;
      wanted = series_->frequencies() * std::clamp(1.1 * truncation, 1.3, 4.0);
    }
    if (!series_->extend(wanted, most_work)) return false;
    died_out_ = law_.classes() >= fewest_smooth_classes && series_->late_size(0.25) < 0.02;
    single_peaked_ = died_out_ && series_->single_peaked();
  }
  return false;
}

std::optional<Tails> Contour::tails(double threshold, double log_tie, bool mid_p,
                                    double leeway) const {
  if (!series_ || series_->frequencies() == 0 || threshold < low_ || threshold > high_)
    return std::nullopt;
  const FourierTail::Value value = series_->at(threshold, log_tie);
  const auto [truncation, noise] = shortfall(value);
  if (std::max(truncation, noise) > leeway || !(smaller_tail(value) > 0)) return std::nullopt;

  const double own = mid_p ? 0.0 : value.tie / 2;
  const double error = value.truncation + value.residual;
  const auto log_of = [&](double part) {
    return part > 0 ? std::min(value.log_scale + std::log(part), 0.0) : -infinity;
  };
  const double near = value.mid_p + own;
  const double far = value.mid_p - own;
  Tails tails{{log_of(near)}, {log_complement(log_of(far))}, "saddlepoint-integral"};
  if (accuracy_.guaranteed) {
    tails.lower = {tails.lower.log_p, log_of(near - error), log_of(near + error)};
    tails.upper = {tails.upper.log_p, log_complement(log_of(far + error)),
                   log_complement(log_of(far - error))};
    tails.method = "exact";
    tails.bounded = true;
  }
  tails.doubtful = truncation > 4;
  tails.smooth = single_peaked_;
  if (tilt_.t > 0) std::swap(tails.lower, tails.upper);
  return tails;
}

}  // namespace saddlerank::detail
