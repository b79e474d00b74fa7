#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "layers.hpp"

namespace saddlerank::detail::tail {

/// The ways in which a tail is computed. Their names, with hyphens, are public.
enum class Route : std::uint8_t {
  // Two groups or doses, given the scores.
  support_edge,
  small_group_count,
  network_count,
  bounded_integral,
  second_order_saddlepoint,
  binned_saddlepoint,
  inversion_integral,
  importance_sampling,
  first_order_saddlepoint,
  tail_bound,
  double_saddlepoint,
  // Three or more groups.
  group_count,
  chi_square,
  plane_integral,
  normal_draws,
  directional_sampling,

  // Given each group's follow-up, or the risk sets.
  follow_up_saddlepoint,
  late_entry_saddlepoint,
  follow_up_contrast,
  follow_up_resampling,
  artificial_censoring,
  risk_set_count,
  risk_set_bounds,
  // Given covariates.
  three_moment,
  event_count_mixture,
  conditional_saddlepoint,
  poisson_saddlepoint,
  // The markers of a scan.
  cornish_fisher,
  carrier_series,
  dose_series,

  // The maximum over cut-points.
  maximum_count,
  maximum_sampling,
  shared_sampling,
  // The rest.
  monte_carlo,
  normal,
  edgeworth,
  kaplan_meier_symmetry,
};

struct RouteNames {
  std::string_view route;
  std::string_view method;  ///< What a result calls it, if the default chose it.
};

/// In the order of the enum.
std::span<const RouteNames> route_names();
inline std::string_view name_of(Route route) {
  return route_names()[static_cast<std::size_t>(route)].route;
}
inline std::string_view method_of(Route route) {
  return route_names()[static_cast<std::size_t>(route)].method;
}
inline bool is_exact(Route route) { return method_of(route) == "exact"; }

/// For tests and benchmarks: closes these routes on every thread, and opens all others. A closed
/// route is passed over wherever another can answer, which forces the next.
void close_routes(std::span<const Route> routes);
bool is_open(Route route);

}  // namespace saddlerank::detail::tail
