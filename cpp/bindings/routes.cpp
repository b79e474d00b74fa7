#include "common.hpp"
#include "numeric/check.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"

namespace saddlerank::bindings {
namespace {

using namespace detail::route;

struct Heading {
  const char* name;
  Features features;
};

/// The methods with which a call is supported, as it stands but for its method.
std::vector<std::string> methods_for(Features features, Features more = {}) {
  std::vector<std::string> names;
  for (std::size_t m = 0; m < all_traits().size(); ++m) {
    Features call = features.with(more).with({static_cast<Feature>(m)});
    call.set(Feature::grouped, !call.any(Features::from(Feature::grouped, Feature::successive)));
    if (is_supported(call)) names.emplace_back(all_traits()[m].name);
  }
  return names;
}

std::string header(const std::string& first, std::span<const Heading> columns) {
  std::string names = "| " + first + " |", rule = "|---|";
  for (const Heading& column : columns) {
    names += std::string(" ") + column.name + " |";
    rule += "---|";
  }
  return names + "\n" + rule + "\n";
}

/// The two Markdown tables of docs/limits.md.
std::string support_table() {
  using enum Feature;
  const Heading analyses[] = {
      {"`logrank`, `trend`", {test}},     {"`confidence_interval`, `pvalue_curve`", {interval}},
      {"`hazard_ratio`", {hazard_ratio}}, {"`adaptive`", {adaptive}},
      {"`maxcombo`", {maxcombo}},         {"`symmetry`", {symmetry}},
      {"`cutpoint`", {cutpoint}},         {"`scan`", {scan}}};
  const Heading columns[] = {{"`counts`", {counts}},
                             {"`weight`", {weight}},
                             {"`strata`", {strata_given, strata}},
                             {"`entry`", {entry_given, entry}},
                             {"`covariates`", {covariates}},
                             {"3 or more groups", {groups}},
                             {"3 or more doses", {doses}},
                             {"over 64 doses", {doses, many_doses}},
                             {"`mid_p=False`", {ordinary_p}},
                             {"averaged or successive ties", {average_scores}},
                             {"Hothorn and Lausen's ties", {hothorn_lausen}}};
  const auto of_analyses = std::span(columns).first(6), of_methods = std::span(columns).subspan(1);

  std::string text = header("analysis | methods", of_analyses);
  text.insert(text.size() - 1, "---|");
  for (const auto& [name, features] : analyses) {
    const std::vector<std::string> methods = methods_for(features);
    std::string listed;
    for (const std::string& method : methods)
      listed += (listed.empty() ? "`" : ", `") + method + "`";
    text += std::string("| ") + name + " | " +
            (methods.size() == all_traits().size() ? "all" : listed) + " |";
    for (const Heading& column : of_analyses)
      text += methods_for(features, column.features).empty() ? " no |" : " yes |";
    text += '\n';
  }

  text += "\n" + header("method of a test", of_methods);
  for (const Traits& method : all_traits()) {
    text += "| `" + std::string(method.name) + "` |";
    for (const Heading& column : of_methods)
      text += std::ranges::count(methods_for({test}, column.features), method.name) > 0 ? " yes |"
                                                                                        : " no |";
    text += '\n';
  }
  return text;
}

}  // namespace

void bind_routes(py::module_& module) {
  module.def("routes", [] {
    py::list names;
    for (const RouteNames& each : route_names()) names.append(each.route);
    return py::tuple(names);
  });
  module.def("close_routes", [](const std::vector<std::string>& names) {
    std::vector<Route> closed;
    for (const std::string& name : names) {
      const auto found = std::ranges::find(route_names(), name, &RouteNames::route);
      if (found == route_names().end()) reject("route", name, "must be the name of a route");
      closed.push_back(static_cast<Route>(found - route_names().begin()));
    }
    close_routes(closed);
  });
  module.def("support_table", support_table);
}

}  // namespace saddlerank::bindings
