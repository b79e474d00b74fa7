#include "common.hpp"
#include "saddlerank/many_intervals.hpp"

namespace saddlerank::bindings {
namespace {

/// The samples lie one after another in the columns. There is one test for all or one for each.
py::object many_intervals(const py::tuple& columns, py::handle group, py::handle dose,
                          py::handle starts, const std::vector<TestOptions>& tests, double level,
                          double origin, int workers) {
  const Sample all = to_sample(columns);
  const std::span<const std::int64_t> start = view<std::int64_t>(starts);
  std::vector<IntervalRequest> requests;
  requests.reserve(start.size() - 1);
  for (std::size_t k = 0; k + 1 < start.size(); ++k) {
    const auto part = [&](auto column) {
      return column.empty() ? column : column.subspan(start[k], start[k + 1] - start[k]);
    };
    requests.push_back({{part(all.time),
                         part(all.event),
                         part(all.strata),
                         part(all.counts),
                         {},
                         all.cutoff,
                         all.allow_negative},
                        part(view<int>(group)),
                        part(view<double>(dose)),
                        {tests[k % tests.size()], level, origin}});
  }
  std::vector<IntervalResult> results;
  try {
    results = compute([&] { return confidence_intervals(requests, workers); });
  } catch (const InvalidRequest& error) {
    if (!error.index()) throw;
    // The row is counted through all the samples, as the Python layer's own errors count it.
    throw InvalidArgument(error.argument(), error.cause().value(), error,
                          start[error.request()] + *error.index());
  }
  std::vector<double> estimate, low, high;
  py::list methods, routes, warnings;
  for (const IntervalResult& r : results) {
    estimate.push_back(r.shift.estimate);
    low.push_back(r.shift.low);
    high.push_back(r.shift.high);
    methods.append(r.method);
    routes.append(r.route);
    warnings.append(to_python(r.warnings));
  }
  return Fields{{"estimate", to_array(estimate)},
                {"low", to_array(low)},
                {"high", to_array(high)},
                {"method", methods},
                {"route", routes},
                {"mid_p", results.front().mid_p},
                {"warnings", warnings}};
}

}  // namespace

// Of `group` and `dose`, one is None.
void bind_intervals(py::module_& module) {
  module.def("confidence_intervals", many_intervals);
  module.def("confidence_interval", [](const py::tuple& columns, py::handle group, py::handle dose,
                                       const TestOptions& test, double level, double origin) {
    const IntervalResult r = compute([&, sample = to_sample(columns), by_dose = group.is_none(),
                                      codes = view<int>(group), doses = view<double>(dose)] {
      const IntervalOptions options{test, level, origin};
      return by_dose ? trend_confidence_interval(sample, doses, options)
                     : confidence_interval(sample, codes, options);
    });
    return with_groups({{"estimate", r.shift.estimate},
                        {"low", r.shift.low},
                        {"high", r.shift.high},
                        {"time_ratio", to_python(r.time_ratio)},
                        {"percent", to_python(r.percent)},
                        {"method", r.method},
                        {"route", r.route},
                        {"mid_p", r.mid_p},
                        {"warnings", to_python(r.warnings)}},
                       r.groups);
  });
  module.def(
      "pvalue_curve", [](const py::tuple& columns, py::handle group, py::handle dose,
                         py::handle shifts, const TestOptions& test, double origin, int workers) {
        const CurveResult r = compute([&, sample = to_sample(columns), by_dose = group.is_none(),
                                       codes = view<int>(group), doses = view<double>(dose),
                                       grid = view<double>(shifts)] {
          const CurveOptions options{test, origin, workers};
          return by_dose ? trend_pvalue_curve(sample, doses, grid, options)
                         : pvalue_curve(sample, codes, grid, options);
        });
        return py::object(Fields{{"shift", to_array(r.shift)},
                                 {"pvalue", to_array(r.pvalue)},
                                 {"method", r.method},
                                 {"route", r.route},
                                 {"mid_p", r.mid_p},
                                 {"warnings", to_python(r.warnings)}});
      });
}

}  // namespace saddlerank::bindings
