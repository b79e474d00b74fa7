// The tail of the maximum of correlated normal variables.
//
// Write Z_i = l_i . x, with unit vectors l_i and x standard normal. Split x into Z_i l_i and a part
// y at right angles to l_i. Then Z_i is the largest just when Z_i >= c_j . y for every j, where
// c_j = l_j / (1 - l_i . l_j). So
//
//   P(max Z > t) = sum over i of E Q(max(t, max_j c_j . y)),
//
// with Q the upper normal tail. Each term is Q(t) times a share between 0 and 1, which keeps the
// error relative, and y has one dimension fewer than the rank, so a singular matrix is the easy
// case. A two-sided maximum is the one-sided maximum over the l_i and their opposites.

#include <array>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "numeric/normal_maximum.hpp"
#include "numeric/parallel.hpp"
#include "numeric/quadrature.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::numeric {
namespace {

using Direction = std::vector<double>;
using NormalDirections = std::vector<Direction>;

// A variance below this is the rounding error of a singular matrix.
constexpr double negligible_variance = 1e-12;
// tests/python/numeric/test_normal_maximum.py checks the accuracy that these three give.
constexpr int quasi_random_pairs = 1 << 14;
constexpr double panel_tolerance = 1e-11;
constexpr int most_halvings = 30;
// Directions whose cosine is this near 1 are the same but for rounding.
constexpr double same_direction = 1e-15;
// Safely above underflow: for a tail that divides, and for a slope that is squared and inverted.
constexpr double least_plain_tail = 1e-200, least_slope = 1e-100;

/// 1 - a . b for unit vectors, without cancellation.
double cosine_gap(const Direction& a, const Direction& b) {
  double gap = 0;
  for (std::size_t k = 0; k < a.size(); ++k) gap += square(a[k] - b[k]) / 2;
  return gap;
}

/// The l_i, by Cholesky's method with pivoting. They have `rank` elements, but at least three.
NormalDirections unit_factors(std::span<const double> correlation) {
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(correlation.size())));
  NormalDirections factors(size);
  std::vector<double> left(size, 1.0);
  for (std::size_t rank = 0; rank < size; ++rank) {
    const std::size_t pivot = std::ranges::max_element(left) - left.begin();
    if (left[pivot] < negligible_variance) break;
    const Direction known = factors[pivot];
    const double deviation = std::sqrt(left[pivot]);
    for (std::size_t i = 0; i < size; ++i) {
      factors[i].push_back((correlation[i * size + pivot] - inner(known, factors[i])) / deviation);
      left[i] -= square(factors[i].back());
    }
  }
  for (Direction& factor : factors) {
    const double length = std::sqrt(inner(factor, factor));
    for (double& element : factor) element /= length;
    factor.resize(std::max<std::size_t>(factor.size(), 3));
  }
  return factors;
}

/// Without repeats. If two-sided, each is followed by its opposite.
NormalDirections distinct_directions(const NormalDirections& factors, bool two_sided) {
  NormalDirections distinct;
  for (Direction factor : factors) {
    const auto same = [&](const Direction& kept) {
      return cosine_gap(kept, factor) < same_direction;
    };
    if (std::ranges::any_of(distinct, same)) continue;
    distinct.push_back(factor);
    for (double& element : factor) element = -element;
    if (two_sided) distinct.push_back(factor);
  }
  return distinct;
}

/// The c_j of one variable, in coordinates at right angles to it.
NormalDirections rivals_of(const NormalDirections& all, std::size_t own) {
  // The Householder reflection that takes l_i to the first axis.
  Direction mirror = all[own];
  mirror[0] += std::copysign(1.0, mirror[0]);
  NormalDirections rivals;
  for (std::size_t j = 0; j < all.size(); ++j) {
    if (j == own) continue;
    Direction rival = all[j];
    for (std::size_t k = 0; k < rival.size(); ++k) rival[k] -= all[own][k];
    const double along = inner(mirror, rival) / std::abs(mirror[0]);
    const double gap = cosine_gap(all[j], all[own]);
    for (std::size_t k = 0; k < rival.size(); ++k) rival[k] = (rival[k] - along * mirror[k]) / gap;
    rivals.emplace_back(rival.begin() + 1, rival.end());
  }
  return rivals;
}

/// Upper normal tails as fractions of the one at t.
struct RelativeTail {
  double t;
  double log_tail = log_normal_cdf(-t);
  double tail = normal_cdf(-t);

  double beyond(double x) const {
    return tail > least_plain_tail ? normal_cdf(-x) / tail
                                   : std::exp(log_normal_cdf(-x) - log_tail);
  }

  /// The mean of Q(max(t, m r)) / Q(t), where r is the length of a normal vector in the plane.
  double along_ray(double m) const {
    if (std::abs(m) < least_slope) return t >= 0 ? 1.0 : beyond(0);
    const double s = std::sqrt(1 + 1 / (m * m));
    if (t >= 0) return m < 0 ? 1.0 : 1 - beyond(t * s) / s;
    return m > 0 ? beyond(0) * (1 - 1 / s) : beyond(0) + (beyond(t * s) - beyond(0)) / s;
  }
};

template <class Function>
double integrate_by_halves(const Function& f, double a, double b, double whole, int depth = 0) {
  const double middle = (a + b) / 2;
  const double left = integrate(f, a, middle);
  const double right = integrate(f, middle, b);
  if (std::abs(left + right - whole) < panel_tolerance || depth == most_halvings)
    return left + right;
  return integrate_by_halves(f, a, middle, left, depth + 1) +
         integrate_by_halves(f, middle, b, right, depth + 1);
}

/// The angles at which the leading rival can change, or can change sign.
std::vector<double> turning_angles(const NormalDirections& rivals) {
  std::vector<double> angles = {-std::numbers::pi, std::numbers::pi};
  const auto add_normals = [&](double x, double y) {
    angles.push_back(std::atan2(x, -y));
    angles.push_back(std::atan2(-x, y));
  };
  for (std::size_t j = 0; j < rivals.size(); ++j) {
    add_normals(rivals[j][0], rivals[j][1]);
    for (std::size_t k = 0; k < j; ++k) {
      add_normals(rivals[j][0] - rivals[k][0], rivals[j][1] - rivals[k][1]);
    }
  }
  std::ranges::sort(angles);
  return angles;
}

/// A variable's share where y lies in a plane: an integral over the angle, arc by smooth arc.
double share_in_plane(const NormalDirections& rivals, const RelativeTail& tail) {
  const std::vector<double> angles = turning_angles(rivals);
  const auto leader_after = [&](std::size_t i) {
    const double middle = (angles[i] + angles[i + 1]) / 2;
    const std::array ray = {std::cos(middle), std::sin(middle)};
    const auto reach = [&](const Direction& rival) { return inner(rival, ray); };
    const Direction& leader = *std::ranges::max_element(rivals, {}, reach);
    return std::pair(&leader, reach(leader) > 0);
  };
  double total = 0;
  for (std::size_t first = 0, last = 1; last < angles.size(); first = last++) {
    const auto leader = leader_after(first);
    while (last + 1 < angles.size() && leader_after(last) == leader) ++last;
    const double length = std::hypot((*leader.first)[0], (*leader.first)[1]);
    const double bearing = std::atan2((*leader.first)[1], (*leader.first)[0]);
    const auto f = [&](double angle) { return tail.along_ray(length * std::cos(angle - bearing)); };
    total += integrate_by_halves(f, angles[first], angles[last],
                                 integrate(f, angles[first], angles[last]));
  }
  return total / two_pi;
}

/// The square roots of the first primes, whose multiples fill the unit cube evenly.
std::vector<double> kronecker_steps(std::size_t count) {
  std::vector<double> steps;
  for (int candidate = 2; steps.size() < count; ++candidate) {
    int divisor = 2;
    while (candidate % divisor != 0) ++divisor;
    if (divisor == candidate) steps.push_back(std::sqrt(candidate));
  }
  return steps;
}

/// The sum of the variables' shares in any dimension, from fixed points y and their opposites.
double shares_by_points(const std::vector<NormalDirections>& contests, const RelativeTail& tail) {
  const std::size_t dimension = contests.front().front().size();
  std::vector<double> y(dimension + dimension % 2);
  const std::vector<double> steps = kronecker_steps(y.size());
  const auto share = [&](double reach) { return reach > tail.t ? tail.beyond(reach) : 1.0; };
  double total = 0;
  for (int point = 0; point < quasi_random_pairs; ++point) {
    if (point % 64 == 0) checkpoint();
    const auto uniform = [&](std::size_t k) {
      const double multiple = (point + 0.5) * steps[k];
      return k == 0 ? (point + 0.5) / quasi_random_pairs : multiple - std::floor(multiple);
    };
    for (std::size_t k = 0; k < y.size(); k += 2) {
      // Box and Muller's map. The first angle needs only half a turn, as -y is used too.
      const double radius = std::sqrt(-2 * std::log1p(-uniform(k + 1)));
      const double angle = (k == 0 ? std::numbers::pi : two_pi) * uniform(k);
      y[k] = radius * std::cos(angle);
      y[k + 1] = radius * std::sin(angle);
    }
    for (const NormalDirections& rivals : contests) {
      double highest = -infinity;
      double lowest = infinity;
      for (const Direction& rival : rivals) {
        const double reach = inner(rival, y);
        highest = std::max(highest, reach);
        lowest = std::min(lowest, reach);
      }
      total += share(highest) + share(-lowest);
    }
  }
  return total / (2 * quasi_random_pairs);
}

}  // namespace

double log_multivariate_tail(double t, std::span<const double> correlation, bool two_sided) {
  if (two_sided && t <= 0) return 0.0;
  if (correlation.size() == 4) return log_bivariate_tail(t, correlation[1], two_sided);
  const NormalDirections all = distinct_directions(unit_factors(correlation), two_sided);
  // Opposite directions have equal shares, so only one of each pair is visited.
  const std::size_t sides = two_sided ? 2 : 1;
  if (all.size() == sides) return log_single_tail(t, two_sided);
  std::vector<NormalDirections> contests;
  for (std::size_t i = 0; i < all.size(); i += sides) contests.push_back(rivals_of(all, i));

  const RelativeTail tail{t};
  double shares = 0;
  if (all.front().size() == 3) {
    for (const NormalDirections& rivals : contests) shares += share_in_plane(rivals, tail);
  } else {
    shares = shares_by_points(contests, tail);
  }
  // The maximum is at least any one variable.
  return std::min(log_single_tail(t, two_sided) + std::log(std::max(shares, 1.0)), 0.0);
}

}  // namespace saddlerank::detail::numeric
