#include "common.hpp"
#include "saddlerank/interval.hpp"

namespace saddlerank::bindings {

// Of `group` and `dose`, one is None.
void bind_intervals(py::module_& module) {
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
                                 {"mid_p", r.mid_p},
                                 {"warnings", to_python(r.warnings)}});
      });
}

}  // namespace saddlerank::bindings
