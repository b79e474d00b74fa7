#include "common.hpp"
#include "saddlerank/interval.hpp"

namespace saddlerank::bindings {
namespace {

py::tuple to_triple(const Effect& effect) {
  return py::make_tuple(effect.estimate, effect.low, effect.high);
}

}  // namespace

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
    return py::make_tuple(to_triple(r.shift), to_triple(r.time_ratio), to_triple(r.percent),
                          r.method, r.mid_p, to_python(r.groups), to_python(r.warnings));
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
        return py::make_tuple(to_array(r.shift), to_array(r.pvalue), r.method, r.mid_p,
                              to_python(r.warnings));
      });
}

}  // namespace saddlerank::bindings
