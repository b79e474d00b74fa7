#include <doctest/doctest.h>

#include <functional>
#include <set>
#include <string>

#include "agreement.hpp"
#include "saddlerank/saddlerank.hpp"
#include "tail/route.hpp"

namespace saddlerank::detail::route {
namespace {

using naive::Chance, naive::exactly, naive::Study;

/// What a public result says of its p-value.
struct Reached {
  std::string route;
  double p, error = 0;
  std::optional<std::pair<double, double>> bounds = {};

  Reached(const TestResult& r)
      : route(r.route), p(r.pvalue), error(r.standard_error.value_or(0)), bounds(r.pvalue_bounds) {}
  Reached(const CutpointResult& r)
      : route(r.route), p(r.pvalue), error(r.standard_error.value_or(0)) {}
  Reached(const MarkerTest& r)
      : route(r.route), p(r.pvalue), error(std::isnan(r.standard_error) ? 0 : r.standard_error) {}
};

using Analysis = std::function<Reached(const Study&)>;
using Reference = std::function<Chance(const Study&)>;

struct RouteCase {
  Route route;
  Study study;
  Analysis analysis;
  Reference reference;
  double accuracy;  ///< Relative, beside four standard errors of whatever was sampled.
  std::vector<Route> closed = {};
};

struct ClosedRoutes {
  explicit ClosedRoutes(std::span<const Route> routes) { close_routes(routes); }
  ~ClosedRoutes() { close_routes({}); }
};

// The analyses. All but that of several groups ask for the upper mid-p.

TestOptions one_sided(const Method& method = Auto{}, const char* weight = "logrank") {
  return {Weight::named(weight), Alternative::shorter, method};
}
Analysis by_trend(const Method& method = Auto{}, const char* weight = "logrank") {
  return [=](const Study& s) { return trend(s.sample(), s.dose, one_sided(method, weight)); };
}
Reached by_groups(const Study& s) { return logrank(s.sample(), s.group); }
Reached by_adjusting(const Study& s) {
  const Covariate covariates[] = {{"x", s.covariate}};
  return adjusted_trend(s.sample(), s.dose, covariates, one_sided());
}
Reached by_cutting(const Study& s) {
  return cutpoint(s.sample(), s.dose, {.test = one_sided(), .workers = 1});
}
Analysis by_scan(ScanOptions options = {}, bool adjusted = false) {
  return [=](const Study& s) mutable {
    const Covariate covariates[] = {{"x", s.covariate}};
    options.covariates = std::span(covariates, adjusted ? 1 : 0);
    options.test = one_sided();
    options.workers = 1;
    return scan(s.sample(), {s.size(), 1, s.dose.data(), Markers::Dense{1, 1}}, options).tests[0];
  };
}
/// The study's times become distances from 1 on the log scale: of group 0 below, and else above.
Reached by_symmetry(Study s) {
  for (std::size_t i = 0; i < s.size(); ++i) s.time[i] = std::exp((2 * s.dose[i] - 1) * s.time[i]);
  return symmetry(s.sample(), {.center = 1.0}, one_sided()).test;
}

// The references.

Reference drawn(Chance (*tail)(const Study&, int), int draws) {
  return [=](const Study& s) { return tail(s, draws); };
}
Reference enumerated(Chance (*tail)(const Study&, int)) { return drawn(tail, 0); }
Reference given_risk_sets(double rho, double fineness = 1) {
  return [=](const Study& s) { return naive::risk_set_tail(s, rho, fineness); };
}
Chance mantel_normal(const Study& s) { return {naive::normal_tail(naive::Mantel(s).z())}; }
Chance mantel_chi_square(const Study& s) { return {naive::Mantel(s).chi_square_tail()}; }
/// The chi-square tail of three groups' totals under their permutation covariance.
Chance permutation_chi_square(const Study& s) {
  const naive::Values score = naive::scores(s);
  double totals[3] = {}, sizes[3] = {}, variance = 0, form = 0;
  for (std::size_t i = 0; i < s.size(); ++i) {
    totals[s.group[i]] += score[i];
    ++sizes[s.group[i]];
    variance += score[i] * score[i] / static_cast<double>(s.size() - 1);
  }
  for (const int g : {0, 1, 2}) form += totals[g] * totals[g] / sizes[g] / variance;
  return {std::exp(-form / 2)};
}

/// Poisson counts given their total: group 1 has a binomial share, as Cox's model expects it.
Chance binomial_events(const Study& s) {
  const naive::Values residual = naive::cox_residuals(s);
  int events = 0, observed = 0;
  double expected = 0;
  for (std::size_t i = 0; i < s.size(); ++i) {
    events += s.event[i];
    observed += s.group[i] * s.event[i];
    expected += s.group[i] * (s.event[i] - residual[i]);
  }
  naive::Values mass{1};
  for (int k = 0; k < events; ++k)
    mass.push_back(mass.back() * (events - k) / (k + 1) * expected / (events - expected));
  return naive::mid_tail(mass, observed);
}

std::vector<RouteCase> route_cases() {
  using enum Route;
  using naive::adjusted_tail, naive::gehan_tail, naive::logrank_tail, naive::maximum_tail,
      naive::omnibus_tail;
  const Resampling draws{.resamples = 20'000, .seed = 2, .workers = 1};
  const Study small(1, {8, 6}, 0.8, 0.2), trial(3, {70, 20}, 0.5, 0.2);
  const Study uncensored(2, {40, 20}, 0.4, 0), adjustable(1, {70, 30}, 0.3, 0.2);
  const Study measured = Study::measured(10, 100, 0.15, 0.2);
  // With no censoring below the centre, the test of symmetry is a log-rank test of the distances.
  Study two_sides(1, {20, 20}, 0.4, 0.3);
  std::fill_n(two_sides.event.begin(), 20, 1);
  const std::vector<Route> to_sampling{second_order_saddlepoint, network_count, inversion_integral};
  std::vector<Route> to_bound = to_sampling;
  to_bound.push_back(importance_sampling);
  // clang-format off
  return {
      {support_edge, naive::separated_study(), by_trend(), enumerated(logrank_tail), exactly},
      {small_group_count, {10, {28, 2}, 1, 0.2}, by_trend(), enumerated(logrank_tail), exactly},
      {small_group_count, {10, {28, 2}, 1, 0.2}, by_scan(), enumerated(logrank_tail), exactly},
      {network_count, small, by_trend(), enumerated(logrank_tail), exactly},
      {network_count, {10, {28, 2}, 1, 0.2}, by_trend(Exact{}), enumerated(logrank_tail), exactly, {small_group_count}},
      {bounded_integral, trial, by_trend(Exact{}, "gehan"), gehan_tail, 0.01, {network_count}},
      {second_order_saddlepoint, trial, by_trend(Auto{}, "gehan"), gehan_tail, 0.003},
      {binned_saddlepoint, measured, by_trend(), drawn(logrank_tail, 60'000), 0.005},
      {inversion_integral, trial, by_trend(Auto{}, "gehan"), gehan_tail, 0.003, {second_order_saddlepoint}},
      {importance_sampling, {4, {4, 3, 3}, 0.8, 0.2}, by_trend(), enumerated(logrank_tail), 0, to_sampling},
      {first_order_saddlepoint, Study::measured(2, 30, 0.3, 0.5), by_trend(), drawn(logrank_tail, 60'000), 0.1, {importance_sampling}},
      {tail_bound, small, by_trend(), enumerated(logrank_tail), 0, to_bound},
      {double_saddlepoint, trial, by_trend(Saddlepoint{}, "gehan"), gehan_tail, 0.01},

      {group_count, {1, {4, 3, 3}, 0.8, 0.2}, by_groups, enumerated(omnibus_tail), exactly},
      {chi_square, {3, {700, 700, 700}, 0.04, 0.2}, by_groups, permutation_chi_square, exactly},
      {plane_integral, {1, {30, 25, 20}, 0.25, 0.2}, by_groups, drawn(omnibus_tail, 80'000), 0.01},
      {normal_draws, {8, {1400, 200, 200, 200}, 0.05, 0.2}, by_groups, drawn(omnibus_tail, 25'000), 0, {chi_square}},
      {directional_sampling, {1, {3, 3, 2, 2}, 2.5, 0}, by_groups, enumerated(omnibus_tail), 0, {group_count}},

      // Without censoring, the law given the follow-up is the permutation law. With delayed entry
      // it is near that given the risk sets.
      {follow_up_saddlepoint, uncensored, by_trend(FollowUpSaddlepoint{}, "gehan"), gehan_tail, 0.02},
      {late_entry_saddlepoint, Study(3, {140, 60}, 0.2, 0.2).with_late_entry(), by_trend(Auto{}, "gehan"), given_risk_sets(1), 0.05},
      {follow_up_contrast, Study(1, {150, 150, 150}, 0.17, 0.2).with_late_entry(), by_groups, mantel_chi_square, 0.05},
      {follow_up_resampling, {1, {8, 6}, 0.8, 0}, by_trend(FollowUp{draws}), enumerated(logrank_tail), 0},
      {artificial_censoring, naive::separated_study(), by_trend(ArtificialCensoring{draws}), [](const Study&) { return naive::separated_tail(); }, 0},
      {risk_set_count, trial, by_trend(RiskSet{}, "gehan"), given_risk_sets(1), exactly},
      {risk_set_bounds, trial, by_trend(RiskSet{}, "tarone-ware"), given_risk_sets(0.5, 256), 0.01},

      // Given a binary covariate, the doses are permuted within its two values. The Poisson law
      // holds each subject's expected events fixed instead.
      {three_moment, {2, {2560, 40}, 0.2, 0.2}, by_scan({}, true), drawn(adjusted_tail, 60'000), 0.03},
      {event_count_mixture, {4, {194, 6}, 1, 0.9}, by_adjusting, drawn(adjusted_tail, 100'000), 0.03},
      {conditional_saddlepoint, adjustable, by_adjusting, drawn(adjusted_tail, 100'000), 0.03},
      {poisson_saddlepoint, {2, {960, 40}, 0.7, 0.8}, by_adjusting, binomial_events, 0.05, {conditional_saddlepoint}},

      {cornish_fisher, {7, {120, 60, 20}, 0.15, 0.2}, by_scan(), drawn(logrank_tail, 60'000), 0.01},
      {carrier_series, {1, {95, 5}, 0.7, 0.3}, by_scan(), drawn(logrank_tail, 200'000), 0.005},
      {dose_series, measured, by_scan({.dosage = true}), drawn(logrank_tail, 60'000), 0.01, {cornish_fisher}},

      {maximum_count, Study::measured(3, 7, 0.5, 0.2), by_cutting, enumerated(maximum_tail), exactly},
      {maximum_sampling, Study::measured(1, 8, 1, 0.2), by_cutting, enumerated(maximum_tail), 0, {maximum_count}},
      {shared_sampling, Study::measured(5, 30, 0.4, 0.2), by_scan({.best_split = BestSplit{}}), drawn(maximum_tail, 30'000), 0},

      {monte_carlo, small, by_trend(MonteCarlo{draws}), enumerated(logrank_tail), 0},
      {monte_carlo, Study::measured(4, 8, 1, 0.2), by_cutting, enumerated(maximum_tail), 0, {maximum_count}},
      {normal, trial, by_trend(Normal{}), mantel_normal, exactly},
      {edgeworth, trial, by_trend(Edgeworth{Edgeworth::Form::expansion}), naive::edgeworth_tail, exactly},
      {kaplan_meier_symmetry, two_sides, by_symmetry, mantel_normal, exactly},
  };
  // clang-format on
}

TEST_CASE("every route is reached, and agrees with a naive reference") {
  std::set<std::string> reached;
  for (const RouteCase& row : route_cases()) {
    const std::string route(name_of(row.route));
    CAPTURE(route);
    const ClosedRoutes closed(row.closed);
    const Reached found = row.analysis(row.study);
    const Chance expected = row.reference(row.study);
    CHECK(found.route == route);
    reached.insert(found.route);
    if (row.route == Route::tail_bound) {
      CHECK((expected.p <= found.p && found.p <= 0.5));
    } else {
      CHECK(found.p == naive::within(row.accuracy, expected, found.error));
    }
    // A standard error so large would let any value pass.
    CHECK(found.error < 0.12 * found.p);
    CHECK(found.bounds.has_value() ==
          (row.route == Route::bounded_integral || row.route == Route::risk_set_bounds));
    if (found.bounds) {
      CHECK(found.bounds->first <= expected.p);
      CHECK(found.bounds->second >= expected.p);
    }
  }
  for (const RouteNames& names : route_names()) {
    const std::string route(names.route);
    CHECK_MESSAGE(reached.contains(route), "no case reaches ", route);
  }
}

TEST_CASE("closing some routes opens all others") {
  const ClosedRoutes first(std::vector{Route::network_count});
  CHECK_FALSE(is_open(Route::network_count));
  close_routes(std::vector{Route::kaplan_meier_symmetry});
  CHECK(is_open(Route::network_count));
  CHECK_FALSE(is_open(Route::kaplan_meier_symmetry));
}

}  // namespace
}  // namespace saddlerank::detail::route
