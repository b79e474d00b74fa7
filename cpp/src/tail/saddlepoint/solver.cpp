#include "tail/saddlepoint/solver.hpp"

#include <optional>
#include <utility>

#include "numeric/newton.hpp"

namespace saddlerank::detail::tail {
namespace {

// So close to the solution, a decrement that stops falling is rounding error.
constexpr double quadratic_region = 1e-5;
// Where the variance has all but vanished, a step in t is held to the first figure times |t|, plus
// the second over the standard deviation. The end of an unknown support is approached more slowly.
constexpr std::pair<double, double> usual_reach{4, 50}, open_ended_reach{2, 8};
// A law this narrow, in units of 1 / t, has collapsed on one outcome. Any outcome further out would
// have overtaken it once the tilt favours the target by the second figure, in logs.
constexpr double collapsed_spread = 1e-3, decisive_odds = 50;
// Rounding and the ridge leave a collapsed law less than this share of its standard deviation.
constexpr double rounded_spread = 1e-5;

/// log |K''_ss| with the floor applied in the basis of cumulative counts, where the Hessian becomes
/// diagonal as the tilt grows, and which is the same for rising and falling doses.
double floored_log_determinant(std::vector<double> hessian, std::size_t size) {
  for (std::size_t cell = size * (size - 1); cell-- > 0;) hessian[cell] += hessian[cell + size];
  for (std::size_t cell = size * size - 1; cell-- > 0;)
    hessian[cell] += (cell + 1) % size != 0 ? hessian[cell + 1] : 0.0;
  double total = 0;
  for (const double value : eigenvalues(hessian, size))
    total += std::log(std::max(value, least_count_variance));
  return total;
}

/// Whether t should wait. That the law has collapsed shows only once s is solved for.
bool beyond_the_support(const Cgf& cgf, double t, double deviation, double settled) {
  const bool far =
      -t * cgf.slope > decisive_odds && square(cgf.slope) > decisive_odds * cgf.variance;
  const bool collapsed =
      cgf.variance < std::max(square(collapsed_spread / t), square(rounded_spread * deviation));
  return far && (collapsed || cgf.count_decrement >= settled);
}

}  // namespace

void Cgf::clear(const Tilt& tilt) {
  objective = noise = slope = variance = count_decrement = 0;
  count_step.assign(tilt.s.size(), 0.0);
  regression.assign(tilt.s.size(), 0.0);
  strata_.clear();
}

void Cgf::eliminate(const Counts& counts, const Tilt& tilt) {
  const auto& [first, sizes, mean, cross, hessian, rounding] = counts;
  const std::size_t free = mean.size();
  const std::span<double> step(&count_step[first + 1], free),
      coefficient(&regression[first + 1], free);
  double largest_gradient = 0, largest_s = 0;
  for (std::size_t l = 0; l < free; ++l) {
    step[l] = mean[l] - sizes[l + 1];
    coefficient[l] = cross[l];
    largest_gradient = std::max(largest_gradient, std::abs(step[l]));
    largest_s = std::max(largest_s, std::abs(tilt.s[first + l + 1]));
  }
  // The ridge bounds the step where the Hessian is almost singular. It vanishes with the gradient,
  // so that convergence stays quadratic.
  const double ridge = largest_gradient / (8 + largest_s) + rounding;
  if (free == 1) {
    const double inverse = 1 / (hessian[0] + (ridge + 1e-13));
    step[0] *= inverse;
    coefficient[0] *= inverse;
  } else {
    ridged_.assign(hessian.begin(), hessian.end());
    for (std::size_t l = 0; l < free; ++l) ridged_[l * (free + 1)] += ridge;
    factor_.factor(ridged_.data(), free, free);
    factor_.solve(step);
    factor_.solve(coefficient);
  }
  for (std::size_t l = 0; l < free; ++l) {
    slope -= cross[l] * step[l];
    variance -= cross[l] * coefficient[l];
    count_decrement += (mean[l] - sizes[l + 1]) * step[l];
  }
  strata_.push_back(static_cast<double>(sizes.size()));
  for (const double size : sizes) strata_.push_back(size);
  for (const double value : hessian) strata_.push_back(value);
}

double Cgf::log_determinant_ratio() const {
  double total = 0;
  for (const double* next = strata_.data(); next != strata_.data() + strata_.size();) {
    const std::span sizes(next + 1, static_cast<std::size_t>(*next));
    const std::size_t free = sizes.size() - 1;
    const double* const hessian = sizes.data() + sizes.size();
    next = hessian + free * free;
    // At t = 0 the determinant is the product of the sizes over the number of subjects.
    const double subjects = std::reduce(sizes.begin(), sizes.end());
    if (free == 1) {
      total +=
          std::log(std::max(*hessian, least_count_variance) * subjects / (sizes[0] * sizes[1]));
      continue;
    }
    total += floored_log_determinant({hessian, next}, free) + std::log(subjects);
    for (const double size : sizes) total -= std::log(size);
  }
  return total;
}

Solver::End Solver::solve(TiltedLaw& law, double target, const Goal& goal) {
  const double deviation = law.deviation();
  const auto [tilt_growth, first_tilt_reach] = goal.open_ended ? open_ended_reach : usual_reach;
  End end = End::failed;
  double previous = infinity;
  const auto evaluate = [&] {
    cgf.clear(tilt);
    law.evaluate(tilt, target, cgf);
  };
  const auto plan = [&]() -> std::optional<NewtonStep> {
    if (cgf.objective < goal.floor) {
      end = End::abandoned;
      return std::nullopt;
    }
    const double settled = std::max(goal.decrement, goal.open_ended ? cgf.noise / 64 : 0.0);
    const bool beyond = goal.open_ended && beyond_the_support(cgf, tilt.t, deviation, settled);
    const double reach = tilt_growth * std::abs(tilt.t) + first_tilt_reach / deviation;
    step_.t = !goal.free_t || beyond
                  ? 0.0
                  : -cgf.slope / std::max({cgf.variance, std::abs(cgf.slope) / reach, 1e-300});
    const double decrement = cgf.count_decrement - cgf.slope * step_.t;
    if (!std::isfinite(decrement)) return std::nullopt;
    step_.s.resize(tilt.s.size());
    for (std::size_t l = 0; l < tilt.s.size(); ++l) {
      step_.s[l] = -cgf.count_step[l];
      if (tilt.centre.empty()) {
        step_.s[l] -= step_.t * cgf.regression[l];
      } else {
        tilt.centre[l] += cgf.regression[l];
        tilt.s[l] += tilt.t * cgf.regression[l];
      }
    }
    const bool stalled =
        decrement < std::min(quadratic_region, cgf.noise) && decrement > 0.9 * previous;
    if (decrement < settled || stalled) {
      cgf.objective -= beyond ? tilt.t * cgf.slope : decrement / 2;
      tilt.t += step_.t;
      end = End::solved;
      return std::nullopt;
    }
    previous = decrement;
    origin_.t = tilt.t;
    origin_.s = tilt.s;
    return NewtonStep{decrement, cgf.objective + cgf.noise,
                      law.first_length(tilt, step_, decrement)};
  };
  const auto move = [&](double length) {
    tilt.t = origin_.t + length * step_.t;
    for (std::size_t l = 0; l < tilt.s.size(); ++l) tilt.s[l] = origin_.s[l] + length * step_.s[l];
    law.bend(tilt, length);
    evaluate();
    return cgf.objective - cgf.noise;
  };
  evaluate();
  damped_newton(plan, move, goal.most_evaluations - 1, {goal.sufficient_gain, 3});
  return end;
}

Roots Solver::roots(double central_objective, double log_determinant_ratio) const {
  return {std::sqrt(std::max(2 * (central_objective - cgf.objective), epsilon)),
          std::abs(tilt.t) * std::sqrt(std::max(cgf.variance, 1e-300)), log_determinant_ratio};
}

}  // namespace saddlerank::detail::tail
