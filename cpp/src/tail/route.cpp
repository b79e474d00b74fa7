#include "tail/route.hpp"

#include <atomic>

namespace saddlerank::detail::tail {
namespace {

constexpr RouteNames names[] = {
    {"support-edge", "exact"},
    {"small-group-count", "exact"},
    {"network-count", "exact"},
    {"bounded-integral", "exact"},
    {"second-order-saddlepoint", "saddlepoint"},
    {"binned-saddlepoint", "saddlepoint"},
    {"inversion-integral", "saddlepoint-integral"},
    {"importance-sampling", "importance-sampling"},
    {"first-order-saddlepoint", "saddlepoint"},
    {"tail-bound", "saddlepoint"},
    {"double-saddlepoint", "saddlepoint"},
    {"group-count", "exact"},
    {"chi-square", "chi-square"},
    {"plane-integral", "saddlepoint"},
    {"normal-draws", "importance-sampling"},
    {"directional-sampling", "importance-sampling"},

    {"follow-up-saddlepoint", "follow-up-saddlepoint"},
    {"late-entry-saddlepoint", "follow-up-saddlepoint"},
    {"follow-up-contrast", "follow-up-saddlepoint"},
    {"follow-up-resampling", "follow-up"},
    {"artificial-censoring", "artificial-censoring"},
    {"risk-set-count", "risk-set"},
    {"risk-set-bounds", "risk-set"},
    {"three-moment", "three-moment"},
    {"event-count-mixture", "conditional-saddlepoint"},
    {"conditional-saddlepoint", "conditional-saddlepoint"},
    {"poisson-saddlepoint", "poisson-saddlepoint"},
    {"cornish-fisher", "cornish-fisher"},
    {"carrier-series", "fourier-series"},
    {"dose-series", "fourier-series"},

    {"maximum-count", "exact"},
    {"maximum-sampling", "importance-sampling"},
    {"shared-sampling", "monte-carlo"},
    {"monte-carlo", "monte-carlo"},
    {"normal", "normal"},
    {"edgeworth", "edgeworth"},
    {"kaplan-meier-symmetry", "kaplan-meier"},
};
static_assert(std::size(names) == static_cast<std::size_t>(Route::kaplan_meier_symmetry) + 1);

std::atomic<std::uint64_t> closed_routes;

std::uint64_t bit_of(Route route) { return std::uint64_t{1} << static_cast<int>(route); }

}  // namespace

std::span<const RouteNames> route_names() { return names; }

void close_routes(std::span<const Route> routes) {
  std::uint64_t closed = 0;
  for (const Route route : routes) closed |= bit_of(route);
  closed_routes = closed;
}

bool is_open(Route route) {
  return (closed_routes.load(std::memory_order_relaxed) & bit_of(route)) == 0;
}

}  // namespace saddlerank::detail::tail
