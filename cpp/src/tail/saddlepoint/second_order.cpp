#include "tail/saddlepoint/second_order.hpp"

#include "numeric/parallel.hpp"
#include "tail/saddlepoint/profile.hpp"

namespace saddlerank::detail::tail {
namespace {

// All these were tuned on samples like those of benchmarks/validation/validate_auto.py.
// The terms of second order, without their signs, and how far the two forms of the tail may differ.
constexpr double largest_terms = 0.08, largest_disagreement = 0.003;
// A positive kurtosis comes from rare long steps, whose higher cumulants do not fall off.
constexpr double largest_kurtosis = 0.2;
// Nearer the mean, the form with 1 / w^3 drowns in rounding error in a large sample.
constexpr double least_root = 0.5;
// Peaks are sought from the first frequency, in radians per standard deviation, to the second
// times the rate at which the tail falls: about as far as the integral looks.
constexpr double first_radian = 5, last_radian_per_rate = 40;
// What one secondary peak may move the tail by, and minus the log of the largest that is let pass
// at all.
constexpr double peak_share = 0.003, least_decay = 3;
// Tied classes share sums: an event and a censoring at one time, for one, always differ by the same
// log-rank score. So only this share of their entropy is counted.
constexpr double tied_entropy_share = 0.8;

/// The entropy of a class's labels, less that of what they add to the statistic.
double entropy_lost_in_tie(const PermutationLaw& law, const PermutationLaw::Block& block,
                           const Tilt& tilt, std::size_t c) {
  const auto doses = law.doses(block);
  const auto exponent = [&](std::size_t l) {
    return tilt.s[block.first_level + l] + tilt.t * ((doses[l] - doses[0]) * law.scores(block)[c] -
                                                     tilt.centre[block.first_level + l]);
  };
  double peak = 0;
  for (std::size_t l = 1; l < block.levels; ++l) peak = std::max(peak, exponent(l));
  double total = 0, exponents = 0, sum = 0, squares = 0;
  for (std::size_t l = 0; l < block.levels; ++l) {
    const double gap = exponent(l) - peak, odds = gap == 0 ? 1.0 : std::exp(gap);
    total += odds;
    exponents += odds * gap;
    sum += odds * doses[l];
    squares += odds * square(doses[l]);
  }
  const double count = law.counts(block)[c];
  const double entropy = count * (std::log(total) - exponents / total);
  // The sum of the class's doses, taken as normal on a lattice of their mean spacing.
  const double spacing = (doses.back() - doses.front()) / static_cast<double>(block.levels - 1);
  const double variance = count * (squares - square(sum) / total) / total / square(spacing);
  const double kept = std::log(two_pi * std::numbers::e * (variance + 1.0 / 12)) / 2;
  return entropy - tied_entropy_share * std::min(entropy, kept);
}

}  // namespace

SecondOrder::SecondOrder(const PermutationLaw& law, const TiltSolver& solver)
    : law_(law),
      t_(solver.tilt().t),
      deviation_(std::sqrt(std::max(solver.cgf().variance, 1e-300))),
      two_levels_(law.classes(), law.blocks.size()) {
  ProfiledCgf profile;
  for (const auto& block : law.blocks) {
    if (block.levels == 2) {
      two_level_variance_ += profile.add_two_levels(law, block, solver.tilt(),
                                                    two_levels_.add(law.scores(block)).data());
    } else {
      profile.add_many_levels(labels_.emplace_back(law, block, solver.tilt()), law.sizes(block));
    }
  }
  const double unit = std::copysign(1 / deviation_, t_), u = t_ / unit;
  const double skewness = profile.third * unit * square(unit);
  const double kurtosis = profile.fourth * square(square(unit));
  const double h1 = profile.root_slope * unit;
  const double h2 = profile.root_curvature * square(unit) + square(h1);
  // Esscher's functions: the integrals of z^k exp(z^2 / 2) / (u + z) along the imaginary axis.
  constexpr double moments[] = {1, 0, -1, 0, 3, 0};
  std::array<double, 7> esscher{mills_ratio(u)};
  for (std::size_t k = 1; k < esscher.size(); ++k) esscher[k] = moments[k - 1] - u * esscher[k - 1];
  const double bracket = (1 + profile.count_term) * esscher[0] + h1 * esscher[1] +
                         h2 / 2 * esscher[2] + skewness / 6 * esscher[3] +
                         (kurtosis / 24 + skewness * h1 / 6) * esscher[4] +
                         square(skewness) / 72 * esscher[6];
  hazard_ = 1 / (deviation_ * esscher[0]);
  const double log_chernoff = solver.cgf().objective - label_entropy(law);
  log_tail_ = log_chernoff + profile.log_root - log_sqrt_two_pi + std::log(bracket);

  double size = 0, disagreement = 0, factor = 1 + (h1 - skewness / 2 - 1 / u) / u;
  for (const double term :
       {kurtosis / 8, -5 * square(skewness) / 24, profile.count_term, skewness * h1 / 2, -h2 / 2}) {
    factor += term;
    size += std::abs(term);
  }
  // Lugannani and Rice's form to the same order also feels the law between the tilt and 0.
  if (const double w = std::sqrt(std::max(-2 * log_chernoff, 0.0)); w > least_root) {
    const double pole = (mills_ratio(w) - 1 / w + 1 / (w * w * w)) * std::exp(-profile.log_root);
    disagreement = std::abs((pole + factor / u) / bracket - 1);
  }
  converges_ = std::isfinite(log_tail_) && log_tail_ < 0 && size < largest_terms &&
               kurtosis < largest_kurtosis && disagreement < largest_disagreement;
}

bool SecondOrder::single_peaked() {
  // In radians per standard deviation, as is the rate at which the tail falls.
  const double rate = hazard() * deviation_, unit = 1 / (two_pi * deviation_);
  const double last = last_radian_per_rate * std::max(rate, 2.0);
  double stride = first_radian;
  for (double radian = stride; radian < last;) {
    if (law_.classes() > 2000) checkpoint();
    // A secondary peak of size A moves the tail by at most 2 A rate / radian.
    const double needed = std::max(std::log(2 * rate / radian / peak_share), least_decay);
    // Minus the log of the bound on the characteristic function.
    double found = two_level_variance_ - two_levels_.advance(stride * unit);
    for (TiltedLabels& labels : labels_) found += labels.turn_to(radian * unit);
    if (!(found > needed)) return false;
    // sqrt(2 decay) changes by at most 1 per radian, so it cannot dip much below the limit unseen.
    const double longest = 1 + std::sqrt(2 * found) - std::sqrt(2 * needed);
    // A stride that is a little short, but the same as the last, costs less.
    if (!labels_.empty()) {
      stride = longest;
    } else if (stride > longest || stride < longest / 2) {
      stride = 0.8 * longest;
    }
    radian += stride;
  }
  return true;
}

double log_tilted_values(const PermutationLaw& law, const TiltSolver& solver) {
  // Fixing the sizes takes away their entropy, which at t = 0 is known exactly.
  double entropy = solver.cgf().objective - solver.tilt().t * solver.cgf().slope -
                   (label_entropy(law) - law.log_assignments()) -
                   solver.cgf().log_determinant_ratio() / 2;
  for (const auto& block : law.blocks) {
    for (std::size_t c = 0; c < block.classes; ++c) {
      if (law.counts(block)[c] > 1) entropy -= entropy_lost_in_tie(law, block, solver.tilt(), c);
    }
  }
  return std::max(entropy, 0.0);
}

}  // namespace saddlerank::detail::tail
