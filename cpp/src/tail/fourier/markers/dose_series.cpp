#include "tail/fourier/markers/dose_series.hpp"

#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "tail/fourier/markers/dose_table.hpp"
#include "tail/fourier/markers/series.hpp"

namespace saddlerank::detail::tail {
namespace {

// The weakest tilt, in deviations, and the period in tilted deviations: a copy of the tail one
// period away then weighs exp(-10).
constexpr double weakest_dose_tilt = 1.25, dose_period_deviations = 8;
// Minus the log of what Chernoff's bound lets a further copy of a long tail weigh.
constexpr double alias_depth = 9;
// Beyond the main peak, which ends at the first figure of radians per deviation, the pairs' term is
// rough. In a multimodal law up to the second share of what it adds there is taken for an error.
constexpr double dose_peak_radians = 2.5, most_doubted_pairs = 0.5;
// The series starts with the main peak of a normal law, and ends where it costs a few milliseconds.
constexpr std::size_t fewest_dose_terms = 16, most_dose_terms = 256;

TiltedTerm tilt_tables(std::vector<DoseTable>& tables, double t) {
  TiltedTerm total;
  for (DoseTable& table : tables) total += table.tilt(t);
  if (!std::isfinite(total.log_mass + total.mean + total.variance))
    throw ConvergenceError("the scaling of a table of doses left the range of numbers");
  return total;
}

/// A tilt whose mean is within a third of a deviation of x, or the weakest one; and its deviation.
std::pair<double, double> rough_saddlepoint(std::vector<DoseTable>& tables, double x,
                                            double deviation) {
  const double side = x > 0 ? 1 : -1, weakest = weakest_dose_tilt / deviation;
  if (std::abs(x) < deviation) return {side * weakest, deviation};
  double size = std::max(weakest, std::abs(x) / square(deviation) / 2);
  double resolved = 0, spread = deviation;
  bracketed_newton(size, 0, infinity, 40, [&](double) -> std::optional<Probe> {
    checkpoint();
    size = std::max(size, weakest);
    if (size > resolved) {
      resolved = 3 * size;
      for (DoseTable& table : tables) table.resolve(resolved);
    }
    const TiltedTerm at = tilt_tables(tables, side * size);
    spread = std::max(std::sqrt(at.variance), 1e-3 * deviation);
    const double short_by = side * (x - at.mean);
    // At the end of the support the deviation falls as fast as the tilt can rise.
    if (std::abs(short_by) < spread / 3 || (short_by < 0 && size == weakest) ||
        (short_by > 0 && size * deviation > 300)) {
      return std::nullopt;
    }
    return Probe{short_by > 0, std::min(size + short_by / square(spread), 2.5 * size)};
  });
  return {side * size, spread};
}

/// With rare long steps the tilted law reaches much further than its deviation says. This is a
/// period beyond which little of it lies, and no less than `usual`.
double period_beyond(std::vector<DoseTable>& tables, double t, double x, double usual) {
  for (DoseTable& table : tables) table.resolve(2 * std::abs(t));
  const double log_mgf = tilt_tables(tables, t).log_mass;
  double period = infinity;
  for (const double step : {t, t / 2}) {
    const double gain = tilt_tables(tables, t + step).log_mass - log_mgf - step * x;
    period = std::min(period, (gain + alias_depth) / std::abs(step));
    if (period <= usual) return usual;
  }
  return period;
}

/// What chains of subjects add to the log of the tail, were the tilted law normal.
double chain_correction(const std::vector<DoseTable>& tables, double t, double variance) {
  TiltedTerm corrected{0, 0, variance};
  for (const DoseTable& table : tables) corrected += table.chains();
  const auto share = [t](double v) { return mills_ratio(std::abs(t) * std::sqrt(v)); };
  return corrected.log_mass +
         std::log(share(std::max(corrected.variance, variance / 10)) / share(variance));
}

}  // namespace

// With s = t + 2 pi i m / P, the tail is the sum over all m of M(s) exp(-s x) / (P s), times the
// sign of t.
TailEstimate dose_series_tail(const MarkerLaw& law, std::span<const std::span<const double>> doses,
                              const LawShape& shape, const SecondaryPeaks::Peaks& peaks,
                              double wanted) {
  std::vector<DoseTable> tables;
  double largest_step = 0;
  for (std::size_t s = 0; s < law.strata.size(); ++s) {
    if (!(law.strata[s].scores->powers[2] > 0)) continue;
    largest_step = std::max(
        largest_step,
        tables.emplace_back(law.strata[s], doses[s], law.strata.size() == 1).largest_step());
  }
  const double x = law.observed, depth = std::abs(x) / shape.deviation;
  const auto [t, spread] = rough_saddlepoint(tables, x, shape.deviation);
  const double period =
      period_beyond(tables, t, x,
                    std::max(dose_period_deviations * spread, 10 / std::abs(t) / (1 + depth / 4)) +
                        std::min(largest_step, 8 / std::abs(t)));
  const double step = two_pi / period;
  const auto unseen = [&](std::size_t terms) {
    return peaks.error(normal_hazard(depth), 0.8 * step * static_cast<double>(terms));
  };
  std::size_t terms = fewest_dose_terms;
  while (terms < most_dose_terms && unseen(terms) > wanted) terms *= 2;
  for (;; terms *= 2) {
    checkpoint();
    for (DoseTable& table : tables) table.resolve(std::hypot(t, step * static_cast<double>(terms)));
    const TiltedTerm at = tilt_tables(tables, t);
    const double log_scale = at.log_mass - t * x;
    std::vector<std::complex<double>> values(terms + 1);
    for (std::size_t m = 0; m <= terms; ++m) {
      const double w = step * static_cast<double>(m);
      values[m] =
          times(std::copysign(2 / period, t) * std::polar(1.0, -w * x), {t, -w}) / (t * t + w * w);
    }
    std::vector<std::complex<double>> unpaired = values;
    for (const DoseTable& table : tables) table.multiply(step, values, unpaired);
    const FadedSum sum = faded_sum(std::span(values).subspan(1));
    const double part = values[0].real() / 2 + sum.value;
    // Chernoff's bound, which errs on the safe side, stands in for a series that has failed.
    const bool sound = part > 0 && std::log(part) + log_scale < 0;
    const TailEstimate found{sound ? std::log(part) + log_scale : std::min(log_scale, -log_two),
                             t > 0, sound ? sum.error / part + unseen(terms) : infinity};
    if (found.error > wanted && terms < most_dose_terms) continue;
    if (!sound) return found;
    // What the correction leaves is taken to be as large as itself.
    const double correction = chain_correction(tables, t, at.variance);
    if (!(found.log_p + correction < 0)) return {found.log_p, found.upper, infinity};
    double pairs = 0;
    for (auto m = static_cast<std::size_t>(dose_peak_radians / spread / step) + 1; m <= terms; ++m)
      pairs += std::sqrt(std::norm(values[m] - unpaired[m])) / part;
    const double doubted_pairs = pairs * std::min(most_doubted_pairs, 2 * peaks.error(1));
    double density = values[0].real() * t / 2;
    for (std::size_t m = 1; m <= terms; ++m)
      density += times(values[m], {t, step * static_cast<double>(m)}).real();
    return {found.log_p + correction, found.upper,
            found.error + doubted_pairs + std::abs(correction),
            std::abs(density) / part * shape.deviation};
  }
}

}  // namespace saddlerank::detail::tail
