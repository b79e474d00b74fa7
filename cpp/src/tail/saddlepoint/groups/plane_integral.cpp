#include "tail/saddlepoint/groups/plane_integral.hpp"

#include <array>
#include <numeric>

#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "tail/saddlepoint/groups/tilted_moments.hpp"

// With w the whitened tilt, Z its mean and H its covariance, the density of Z is proportional to
// exp(log_mgf - w'Z) / sqrt|H|, and dZ = |H| dw. So the integral is taken along rays of w.

namespace saddlerank::detail::tail {
namespace {

constexpr std::size_t first_rays = 12, most_rays = 768, probed_rays = 4;
constexpr double settled_change = 0.01;  // The trapezoid rule then has about its square as error.
constexpr double negligible_log = 9;     // Below the highest ray.

// The Gauss-Laguerre rule.
constexpr std::array<double, 3> laguerre_node = {0.4157745567834791, 2.294280360279042,
                                                 6.289945082937479};
constexpr std::array<double, 3> laguerre_weight = {0.7110930099291730, 0.2785177335692409,
                                                   0.01038925650158614};

class RayIntegrator {
 public:
  struct Ray {
    double angle = 0, radius = 0;  ///< Where it crosses the circle.
    double log_mass = -infinity;
    double log_lost = -infinity;  ///< A guess at the mass that the edge of the support hid.
  };

  explicit RayIntegrator(const GroupLaw& law) : law_(law), moments_(law), tilt_(law.groups()) {
    move_to(0, 0);
    central_term_ = second_order_term(law_, moments_, tilt_);
  }

  /// Starts the search for the circle from `radius`, and gives up on a mass below `log_floor`.
  Ray beyond_circle(double angle, double radius, double log_floor) {
    Ray ray{angle, radius};
    const double root = std::sqrt(law_.observed);
    double inside = 0, log_inside = 0;
    bool settled = false;
    bracketed_newton(radius, 0, infinity, 40, [&](double) -> std::optional<Probe> {
      if (!move_to(angle, radius))
        return radius < 1.2 * inside ? std::nullopt : std::optional(Probe{false, radius});
      const double length = std::hypot(moments_.mean[0], moments_.mean[1]);
      const auto& h = moments_.covariance;
      const double slope = (moments_.mean[0] * (h[0] * cos_ + h[1] * sin_) +
                            moments_.mean[1] * (h[2] * cos_ + h[3] * sin_)) /
                           length;
      const double newton = (root - length) / slope;
      if (std::abs(newton) * (1 + radius * radial_variance()) < 0.05 && std::abs(newton) < radius) {
        ray.radius = radius + newton;
        add_outward(ray);
        settled = true;
        return std::nullopt;
      }
      if (length < root) log_inside = log_height(inside = radius);
      settled = length < root && log_inside < log_floor;
      return settled ? std::nullopt
                     : std::optional(Probe{length < root, std::min(radius + newton, 2 * radius)});
    });
    if (!settled) ray.log_lost = log_inside;
    return ray;
  }

  Ray from_centre(double angle) {
    Ray ray{angle, 0};
    move_to(angle, 0);
    add_outward(ray);
    return ray;
  }

  Roughness roughness_at(const Ray& ray) {
    if (!move_to(ray.angle, ray.radius)) return {0, 1};
    return roughness(law_, tilt_, moments_.intercepts);
  }

 private:
  bool move_to(double angle, double radius) {
    if (moments_.cost() > 1e4) checkpoint();
    cos_ = std::cos(angle);
    sin_ = std::sin(angle);
    law_.tilt_of(std::array{radius * cos_, radius * sin_}, tilt_);
    return moments_.evaluate(tilt_) && determinant() > 0 && radial_variance() > 0;
  }
  double determinant() const {
    return moments_.covariance[0] * moments_.covariance[3] - square(moments_.covariance[1]);
  }
  double radial_variance() const {
    const auto& h = moments_.covariance;
    return h[0] * cos_ * cos_ + 2 * h[1] * cos_ * sin_ + h[3] * sin_ * sin_;
  }
  double log_height(double radius) const {
    return moments_.log_mgf - radius * (moments_.mean[0] * cos_ + moments_.mean[1] * sin_);
  }

  /// In v = variance (r^2 - radius^2) / 2, the integrand of a normal law would be exp(-v).
  void add_outward(Ray& ray) {
    const double variance = radial_variance();
    double log_last = log_height(ray.radius), correction = 0;
    for (std::size_t k = 0; k < laguerre_node.size(); ++k) {
      const double radius = std::sqrt(square(ray.radius) + 2 * laguerre_node[k] / variance);
      const double log_weight = std::log(laguerre_weight[k]);
      if (!move_to(ray.angle, radius)) {
        ray.log_lost = log_add(ray.log_lost, log_weight + log_last);
        continue;
      }
      log_last =
          log_height(radius) + laguerre_node[k] + std::log(std::sqrt(determinant()) / variance);
      // The term changes little along a ray. Where it is huge the result will be refused anyway.
      if (k == 0)
        correction =
            std::clamp(second_order_term(law_, moments_, tilt_) - central_term_, -1.0, 1.0);
      ray.log_mass = log_add(ray.log_mass, log_weight + log_last + correction);
    }
  }

  const GroupLaw& law_;
  TiltedMoments moments_;
  std::vector<double> tilt_;
  double cos_ = 1, sin_ = 0, central_term_ = 0;
};

using Rays = std::vector<RayIntegrator::Ray>;

double log_mean_of(const Rays& rays, double RayIntegrator::Ray::* field) {
  double sum = -infinity;
  for (const auto& ray : rays) sum = log_add(sum, ray.*field);
  return sum - std::log(static_cast<double>(rays.size()));
}

/// Puts a ray between each two. Those far below the highest are not worth solving.
Rays halve_spacing(RayIntegrator& integrator, const Rays& rays) {
  const double log_floor =
      std::ranges::max(rays, {}, &RayIntegrator::Ray::log_mass).log_mass - negligible_log;
  Rays finer;
  for (std::size_t k = 0; k < rays.size(); ++k) {
    const auto &ray = rays[k], &next = rays[(k + 1) % rays.size()];
    const double angle = ray.angle + two_pi / static_cast<double>(2 * rays.size());
    const double radius = std::midpoint(ray.radius, next.radius);
    // A peak between the two stands at most this far above the nearer.
    const double hidden = square(radius * (angle - ray.angle)) / 2;
    const bool hopeless = std::max(ray.log_mass, next.log_mass) < log_floor && hidden < 1;
    finer.push_back(ray);
    finer.push_back(hopeless ? RayIntegrator::Ray{angle, radius}
                             : integrator.beyond_circle(angle, radius, log_floor));
  }
  return finer;
}

}  // namespace

std::optional<PlaneIntegral> plane_integral(const GroupLaw& law) {
  using Ray = RayIntegrator::Ray;
  RayIntegrator integrator(law);
  Rays rays, whole;
  double radius = std::sqrt(law.observed), log_floor = -infinity;
  for (std::size_t k = 0; k < first_rays; ++k) {
    const double angle = two_pi * static_cast<double>(k) / first_rays;
    whole.push_back(integrator.from_centre(angle));
    rays.push_back(law.observed < 1e-8 ? whole.back()
                                       : integrator.beyond_circle(angle, radius, log_floor));
    radius = rays.back().radius;
    log_floor = std::max(log_floor, rays.back().log_mass - negligible_log);
  }
  double log_tail = log_mean_of(rays, &Ray::log_mass);
  for (bool settled = law.observed < 1e-8; !settled;) {
    if (rays.size() >= most_rays || (log_tail == -infinity && rays.size() > first_rays))
      return std::nullopt;
    rays = halve_spacing(integrator, rays);
    const double before = std::exchange(log_tail, log_mean_of(rays, &Ray::log_mass));
    // A peak is at least 1 / sqrt(Q) wide, and must not fall between the rays.
    settled =
        std::abs(log_tail - before)<settled_change&& static_cast<double>(rays.size())> std::min(
            2 * std::sqrt(law.observed), most_rays - 1.0);
  }
  if (log_mean_of(rays, &Ray::log_lost) > log_tail + std::log(settled_change)) return std::nullopt;

  PlaneIntegral result{std::min(log_tail - log_mean_of(whole, &Ray::log_mass), 0.0), {0, 0}};
  double passed = 0.5;
  for (const Ray& ray : rays) {
    const double mass = std::exp(ray.log_mass - log_tail) / static_cast<double>(rays.size());
    passed += probed_rays * mass;
    if (passed < 1) continue;
    const double share = std::floor(passed) / probed_rays;
    const Roughness found = integrator.roughness_at(ray);
    result.roughness.undecided += share / found.undecided;
    result.roughness.oscillation += share * found.oscillation;
    passed -= std::floor(passed);
  }
  result.roughness.undecided = 1 / result.roughness.undecided;
  return result;
}

}  // namespace saddlerank::detail::tail
