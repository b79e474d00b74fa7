#include "tail/fourier/fourier_tail.hpp"

#include <array>

#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

/// What making g periodic may add to the tail, as a share of the noise.
constexpr double alias_share = 0.02;
// Per standard deviation. Here a normal law's characteristic function is down to 2e-8.
constexpr double peak_radians = 6;
// Any step gives a valid period, so these change only its length: the longest step, over |t|; the
// range of step times period, over minus the log of the tolerance, about the normal law's 2, that
// is not searched; the factor of the search; and the gain that keeps it going.
constexpr double longest_step = 64, least_usual = 1.6, most_usual = 2.4;
constexpr double search_factor = 0.6, search_gain = 0.98;
// A complete series is exact, which is worth this many times the terms.
constexpr double completion_worth = 1.5;
// Work is foreseen from this share of the frequencies, or this many; a term kept costs the third
// figure of steps, and the fourth of terms take about 600 MB.
constexpr double foreseeable_share = 1.0 / 8, foreseeable_frequencies = 2000;
constexpr double work_per_term = 100, most_kept_terms = 1e7;
// In steps of the lattice: far above rounding, and far below any real distance from a point.
constexpr double on_lattice = 1e-6;

}  // namespace

FourierTail::FourierTail(const PermutationLaw& law, std::unique_ptr<Spectrum> spectrum,
                         double noise, double span, double threshold)
    : spectrum_(std::move(spectrum)),
      rate_(std::abs(spectrum_->t())),
      direction_(std::copysign(1.0, spectrum_->t())),
      noise_(noise),
      span_(span),
      lattice_point_(law.observed),
      same_point_(span > 0 ? law.tolerance / span : 0.0) {
  // The copies of g on either side each add less than twice their nearest one.
  const double log_tolerance = std::log(alias_share * noise / 4);
  period_ = std::max(period_for(1, threshold - span - spectrum_->centre(), log_tolerance),
                     period_for(-1, threshold + span - spectrum_->centre(), log_tolerance));
  period_ = std::max(period_, -log_tolerance / rate_ / 4);
  if (span_ > 0) period_ = span_ * (2 * std::ceil(period_ / span_ / 2) + 1);
}

/// The shortest period found for which Chernoff's inequality makes the copy of g on one side
/// negligible, for the threshold `offset` from the centre.
double FourierTail::period_for(double side, double offset, double log_tolerance) const {
  const auto period = [&](double step) {
    const double log_bound = spectrum_->log_mgf_bound(side * step) - side * step * offset;
    return (std::max(log_bound, 0.0) - log_tolerance) / step;
  };
  // Against the tilt, g only decays at the tilt's own rate.
  const double longest = side == direction_ ? longest_step * rate_ : rate_;
  double step = std::min(std::sqrt(-2 * log_tolerance) / spectrum_->deviation(), longest);
  double best = period(step);
  // The first step is the best for a normal law; only a poor result is worth a search.
  if (best * step < -most_usual * log_tolerance &&
      (step == longest || best * step > -least_usual * log_tolerance)) {
    return best;
  }
  for (const double factor : {search_factor, 1 / search_factor}) {
    while (step * factor <= longest) {
      const double trial = period(step * factor);
      if (!(trial < search_gain * best)) break;
      best = trial;
      step *= factor;
    }
  }
  return best;
}

bool FourierTail::extend(double frequencies, double most_work) {
  frequencies = std::ceil(frequencies);
  if (span_ > 0 && 2 * completion_worth * frequencies > period_ / span_)
    frequencies = std::round(period_ / span_ - 1) / 2;
  for (int visited = 1; next_ <= frequencies; ++visited) {
    const auto [value, silence] = spectrum_->at(next_, direction_ / period_);
    if (value != 0.0) {
      index_.push_back(next_);
      value_.push_back(value);
    }
    // A stride that is a little short, but the same as the last, costs less.
    const double longest = 1 + std::floor(silence * period_);
    if (stride_ > longest || stride_ < longest / 2) stride_ = std::ceil(0.75 * longest);
    next_ += stride_;
    if (visited % 16 != 0 && spectrum_->work() < 1e5 * visited) continue;
    checkpoint();
    const bool foreseeable =
        next_ > std::min(foreseeable_share * frequencies, foreseeable_frequencies);
    const double forecast = spectrum_->work() * (foreseeable ? frequencies / next_ / 2 : 0.0);
    const auto terms = static_cast<double>(index_.size());
    if (std::max({spectrum_->work(), forecast, work_per_term * terms}) > most_work ||
        terms > most_kept_terms)
      return false;
  }
  frequencies_ = frequencies;
  weigh_terms();
  return true;
}

void FourierTail::weigh_terms() {
  for (auto* part : {&tail_real_, &tail_imag_, &error_real_, &error_imag_}) part->clear();
  const bool exact = complete();
  const auto coefficients = [&](double n) -> std::array<std::complex<double>, 2> {
    const double radians = two_pi * n / period_;
    if (exact) {
      return {span_ / (2 * period_) / std::tanh(std::complex(rate_, radians) * (span_ / 2)),
              span_ / period_};
    }
    const std::complex<double> inverse =
        std::complex(rate_, -radians) / (square(rate_) + square(radians));
    const double u = n / (frequencies_ + 1);
    const double angle = std::numbers::pi * u;
    const double vaaler = n == 0 ? 1.0 : angle * (1 - u) / std::tan(angle) + u;
    // The error is Fejer's kernel averaged over the variation of g: its jump and its decay.
    return {vaaler * inverse / period_, (1 - u) * (1.0 + rate_ * inverse) / (2 * frequencies_ + 2)};
  };
  tail_constant_ = coefficients(0)[0].real();
  error_constant_ = coefficients(0)[1].real();
  for (std::size_t i = 0; i < index_.size() && index_[i] <= frequencies_; ++i) {
    const auto [tail, error] = coefficients(index_[i]);
    tail_real_.push_back(2 * (tail * value_[i]).real());
    tail_imag_.push_back(2 * (tail * value_[i]).imag());
    error_real_.push_back(2 * (error * value_[i]).real());
    error_imag_.push_back(2 * (error * value_[i]).imag());
  }
}

FourierTail::Value FourierTail::at(double threshold, double log_tie) const {
  bool between = false;
  if (complete()) {
    // Between two points of the lattice, the tail is all that lies from the outer one on.
    const double steps = direction_ * (threshold - lattice_point_) / span_;
    // The observed value is known exactly, and its neighbours only to the span's rounding error.
    between =
        std::abs(steps - std::round(steps)) > (std::abs(steps) < 0.5 ? same_point_ : on_lattice);
    threshold =
        lattice_point_ + direction_ * span_ * (between ? std::ceil(steps) : std::round(steps));
  }
  const double offset = threshold - spectrum_->centre();
  double tail = tail_constant_;
  double error = error_constant_;
  constexpr std::size_t piece = 128;
  std::array<double, piece> cosine, sine;
  for (std::size_t first = 0; first < tail_real_.size(); first += piece) {
    const std::size_t terms = std::min(piece, tail_real_.size() - first);
    tail += kernels()
                .rotate({&index_[first], terms}, {&tail_real_[first], terms},
                        direction_ * offset / period_, cosine.data(), sine.data())
                .real();
    for (std::size_t i = 0; i < terms; ++i) {
      tail += tail_imag_[first + i] * sine[i];
      error += error_real_[first + i] * cosine[i] + error_imag_[first + i] * sine[i];
    }
  }
  error = std::max(error, 0.0);
  const double log_scale = spectrum_->log_scale() - spectrum_->t() * offset;
  // The noise of each value, times the sum of the sizes of the coefficients.
  const double residual =
      noise_ * (alias_share + 2 + 1 / (rate_ * period_) + (1 + std::log(frequencies_ + 1)) / 2) +
      64 * epsilon * (std::abs(log_scale) + frequencies_);
  if (between) return {log_scale, tail + error / 2, 0.0, 0.0, residual};
  if (complete()) return {log_scale, tail, error, 0.0, residual};
  // At the jump the series is exact, so a known tie is no error.
  const double tie = std::exp(log_tie - log_scale);
  return {log_scale, tail, tie, std::max(error - tie / 2, 0.0), residual};
}

double FourierTail::late_power(double share) const {
  double power = 0;
  for (std::size_t i = index_.size(); i > 0 && index_[i - 1] > share * frequencies_; --i) {
    power += std::norm(value_[i - 1]);
  }
  return power / ((1 - share) * frequencies_);
}

double FourierTail::beyond_peak() const {
  const double first = peak_radians / spectrum_->deviation() * period_ / two_pi;
  double largest = 0;
  for (std::size_t i = index_.size(); i > 0 && index_[i - 1] > first; --i) {
    largest = std::max(largest, std::norm(value_[i - 1]));
  }
  return std::sqrt(largest);
}

}  // namespace saddlerank::detail::tail
