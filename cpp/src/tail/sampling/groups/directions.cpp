#include "tail/sampling/groups/directions.hpp"

#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

// The length of y is log-normal with this deviation: narrow, so that a direction's chance is that
// on the sphere, yet wider than the jitter within cells. Its range spans five deviations each way.
constexpr double length_deviation = 0.03, longest = 1.17;
constexpr std::size_t budget_steps = 100;
// Shifts beyond this share of the length are seldom allocated, as the bound is loose there.
constexpr double widest_shift = 0.2;
constexpr double least_log_bound = -200;

/// The first index whose running sum exceeds a uniform share of the last.
std::size_t pick(Random& random, std::span<const double> running) {
  const double point = random.uniform() * running.back();
  std::size_t first = 0;
  for (std::size_t length = running.size(); length > 1; length -= length / 2)
    first += running[first + length / 2 - 1] <= point ? length / 2 : 0;
  return first;
}

/// Of the unit sphere.
double log_sphere_area(std::size_t dimensions) {
  double area = dimensions % 2 == 1 ? 2 : two_pi;
  for (std::size_t d = 2 - dimensions % 2; d < dimensions; d += 2)
    area *= two_pi / static_cast<double>(d);
  return std::log(area);
}

double log_normal_density(double x, double deviation) {
  return log_normal_pdf(x / deviation) - std::log(deviation);
}

}  // namespace

// It is Gamma(v + 1) (2 / x)^v I_v(x), with v = d / 2 - 1.
double log_sphere_mean(double x, std::size_t dimensions) {
  const double order = static_cast<double>(dimensions) / 2 - 1;
  if (x < 20) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-9 * sum; ++k) sum += term *= x * x / (4 * k * (k + order));
    return std::log(sum);
  }
  // Debye's expansion, which is good to 1e-5 here.
  const double s = std::sqrt(x * x + order * order), p = square(order / s);
  const double series = 1 + (3 - 5 * p) / (24 * s) + (81 - (462 - 385 * p) * p) / (1152 * s * s);
  return s - order * std::log((order + s) / two_pi) + std::log(series * std::sqrt(two_pi / s)) -
         log_sphere_area(dimensions);
}

ClusteredDirections::ClusteredDirections(const GroupLaw& law, double radius,
                                         std::span<const double> centres)
    : law_(law), radius_(radius), count_(centres.size() / law.df()), cosines_(count_) {
  for (std::size_t j = 0; j < law.df(); ++j) {
    for (std::size_t k = 0; k < count_; ++k) centres_.push_back(centres[k * law.df() + j]);
  }
  // Given a permutation, each angle of the tilt has a variance of 1 / (radius sqrt(Q)). The law
  // matches that when (1 - c)^2 / c is the sum of these variances.
  const double half = static_cast<double>(law.df()) / (2 * radius * std::sqrt(law.observed));
  concentration_ = 1 / (1 + half + std::sqrt(half * (2 + half)));
}

double ClusteredDirections::draw(Random& random, std::span<double> tilt) const {
  const std::size_t dimensions = law_.df();
  std::array<double, most_dimensions> storage{}, centre{};
  const std::span<double> u = std::span(storage).first(dimensions);
  const auto squared_length = [&] { return inner(u, u); };
  do {
    for (double& x : u) x = 2 * random.uniform() - 1;
  } while (squared_length() > 1);
  const double length = std::sqrt(squared_length());
  for (double& x : u) x /= length;

  double density = 1;
  if (count_ > 0) {
    // A Moebius transformation turns the uniform law into the spherical Cauchy one.
    const double c = concentration_;
    const std::size_t chosen = random.below(static_cast<std::uint32_t>(count_));
    for (std::size_t j = 0; j < dimensions; ++j)
      u[j] += centre[j] = c * centres_[j * count_ + chosen];
    const double factor = (1 - c * c) / squared_length();
    for (std::size_t j = 0; j < dimensions; ++j) u[j] = factor * u[j] + centre[j];
    kernels().combine_columns({centres_.data(), count_, dimensions}, u.data(), cosines_);
    for (double& value : cosines_) value = (1 - c * c) / (square(1 - c) + 2 * c * (1 - value));
    const auto power_sum = [&](auto power) {
      return std::transform_reduce(cosines_.begin(), cosines_.end(), 0.0, std::plus{}, power);
    };
    if (dimensions == 2) density = power_sum([](double x) { return x; });
    if (dimensions == 3) density = power_sum([](double x) { return x * x; });
    if (dimensions == 4) density = power_sum([](double x) { return x * x * x; });
    if (dimensions == 5) density = power_sum([](double x) { return square(x * x); });
    if (dimensions > 1) density /= static_cast<double>(count_);
  }
  for (double& x : u) x *= radius_;
  law_.tilt_of(u, tilt);
  return -std::log(density);
}

ProductDirections::ProductDirections(const GroupLaw& law, const Allocator& allocator, double radius,
                                     double slope, Allocator::Tilts typical, Random& random)
    : law_(law), radius_(radius), length_(0), cells_(radius < 20 ? 64 : 128) {
  for (const auto& part : law.parts) varying_.insert(varying_.end(), part.begin(), part.end());
  for (const std::vector<double>& tilt : typical) {
    for (const std::size_t g : varying_) length_ += square(law.spread[g] * tilt[g]);
  }
  length_ = std::max(radius, std::sqrt(length_ / static_cast<double>(typical.size())));
  cell_width_ = 2 * longest * length_ / static_cast<double>(cells_);
  tabulate_bounds(allocator, slope * radius / (2 * square(length_)));
  convolve();

  constexpr int trials = 48;
  std::vector<double> y(law.groups());
  double shifts = 0;
  for (int trial = 0; trial < trials; ++trial) {
    draw_coordinates(random, y);
    shifts += remove_shifts(y);
  }
  shift_deviation_ = std::sqrt(shifts / static_cast<double>(trials * law.parts.size()));
  kept_deviation_ = std::min(0.75 * shift_deviation_, widest_shift * length_);

  // The Jacobian from y to the shifts and w, by the matrix-tree theorem.
  log_constant_ = -log_sphere_area(law.df());
  for (const auto& row : law.whitening) {
    log_constant_ -= std::log(*std::find_if(row.rbegin(), row.rend(), std::identity{}));
  }
  for (const auto& part : law.parts) {
    double variance = 0;
    for (const std::size_t g : part) {
      variance += square(law.spread[g]);
      log_constant_ -= std::log(law.spread[g]);
    }
    log_constant_ += std::log(variance) / 2 + log_normal_density(0, kept_deviation_);
  }
}

/// `flattening` times y^2 is taken off, which on the sphere is a constant.
void ProductDirections::tabulate_bounds(const Allocator& allocator, double flattening) {
  const auto centre = [&](std::size_t cell) {
    return (static_cast<double>(cell) + 0.5) * cell_width_ - longest * length_;
  };
  std::vector<double> by_group(law_.groups() * cells_), terms;
  for (std::size_t s = 0; s < law_.strata.size(); ++s) {
    checkpoint();
    const GroupLaw::Stratum& stratum = law_.strata[s];
    const Allocator::Bins& bins = allocator.bins()[s];
    terms.resize(bins.mean.size());
    for (std::size_t k = 0; k < stratum.group.size(); ++k) {
      const std::size_t g = stratum.group[k];
      for (std::size_t cell = 0; cell < cells_; ++cell) {
        const double tilt = centre(cell) / law_.spread[g];
        for (std::size_t b = 0; b < terms.size(); ++b)
          terms[b] = tilt * bins.mean[b] - bins.potential[b];
        const double top = std::ranges::max(terms);
        for (double& term : terms) term -= top;
        kernels().exponentiate(terms);
        const double sum = inner(terms, bins.count);
        by_group[g * cells_ + cell] += stratum.size[k] * (top + std::log(sum));
      }
    }
  }
  for (const std::size_t g : varying_) {
    const std::span row(&by_group[g * cells_], cells_);
    for (std::size_t cell = 0; cell < cells_; ++cell)
      row[cell] -= flattening * square(centre(cell));
    const double top = std::ranges::max(row);
    for (const double value : row) log_bound_.push_back(std::max(value - top, least_log_bound));
  }
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const double share = square(centre(cell) / (longest * length_));
    spending_.push_back(static_cast<std::size_t>(std::lround(share * (budget_steps - 1))));
  }
}

/// Finds the mass of the ways in which each group and the later ones can spend each budget.
void ProductDirections::convolve() {
  running_.resize(varying_.size() * budget_steps * cells_);
  std::vector<double> later(budget_steps), mass(budget_steps), height(cells_);
  later[0] = 1;
  double log_scale = static_cast<double>(varying_.size()) * std::log(cell_width_);
  for (std::size_t k = varying_.size(); k-- > 0;) {
    for (std::size_t cell = 0; cell < cells_; ++cell)
      height[cell] = std::exp(log_bound_[k * cells_ + cell]);
    for (std::size_t budget = 0; budget < budget_steps; ++budget) {
      double* running = &running_[(k * budget_steps + budget) * cells_];
      double sum = 0;
      for (std::size_t cell = 0; cell < cells_; ++cell) {
        if (spending_[cell] <= budget) sum += height[cell] * later[budget - spending_[cell]];
        running[cell] = sum;
      }
      mass[budget] = sum;
    }
    const double top = std::ranges::max(mass);
    for (std::size_t budget = 0; budget < budget_steps; ++budget)
      later[budget] = mass[budget] / top;
    log_scale += std::log(top);
  }
  double sum = 0;
  for (std::size_t budget = 0; budget < budget_steps; ++budget) {
    const double share = (static_cast<double>(budget) + 1e-9) / (budget_steps - 1);
    const double log_chance =
        log_normal_pdf(std::log(longest * std::sqrt(share)) / length_deviation);
    running_budget_.push_back(sum += later[budget] > 0 ? std::exp(log_chance) : 0.0);
    log_budget_factor_.push_back(log_chance - std::log(later[budget]) - log_scale);
  }
  for (double& factor : log_budget_factor_) factor -= std::log(sum);
}

double ProductDirections::draw_coordinates(Random& random, std::span<double> y) const {
  std::size_t budget = pick(random, running_budget_);
  double log_density = log_budget_factor_[budget];
  for (std::size_t k = 0; k < varying_.size(); ++k) {
    const std::size_t cell =
        pick(random, {&running_[(k * budget_steps + budget) * cells_], cells_});
    budget -= std::min(budget, spending_[cell]);
    log_density += log_bound_[k * cells_ + cell];
    y[varying_[k]] =
        (static_cast<double>(cell) + random.uniform()) * cell_width_ - longest * length_;
  }
  return log_density;
}

double ProductDirections::remove_shifts(std::span<double> y) const {
  double squares = 0;
  for (const auto& part : law_.parts) {
    double product = 0, variance = 0;
    for (const std::size_t g : part) {
      product += law_.spread[g] * y[g];
      variance += square(law_.spread[g]);
    }
    const double shift = product / variance;
    for (const std::size_t g : part) y[g] -= law_.spread[g] * shift;
    squares += product * shift;
  }
  return squares;
}

// Only the direction of y is used. Its length and its shifts are integrated out of the density by
// weighting them with laws of their own, which need only lie within the laws of the draws.
double ProductDirections::draw(Random& random, std::span<double> tilt) const {
  const double log_density = draw_coordinates(random, tilt);
  const double shifts = remove_shifts(tilt);
  const double log_shift_weight = -shifts / (2 * square(kept_deviation_));
  // Draws of little weight are dropped at random, and those that stay weigh more.
  const double log_kept =
      std::clamp(log_shift_weight + shifts / (2 * square(shift_deviation_)) + 0.7, -3.0, 0.0);
  if (log_kept < 0 && random.uniform() > std::exp(log_kept)) return -infinity;

  double squares = 0;
  for (const std::size_t g : varying_) {
    squares += square(tilt[g]);
    tilt[g] /= law_.spread[g];
  }
  const double drawn_radius = std::sqrt(law_.tilt_variance(tilt));
  for (double& value : tilt) value *= radius_ / drawn_radius;
  const double log_length = std::log((squares + shifts) / square(length_)) / 2;
  // The law is that of the log of the whole length, and `squares` is what the radius scales.
  return log_constant_ + log_shift_weight - log_kept +
         log_normal_density(log_length, length_deviation) + std::log(squares / (squares + shifts)) -
         static_cast<double>(law_.df()) * std::log(drawn_radius) - log_density;
}

}  // namespace saddlerank::detail::tail
