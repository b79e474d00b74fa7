#include "saddlerank/hazard_ratio.hpp"

#include "common.hpp"

namespace saddlerank::bindings {

void bind_hazard_ratio(py::module_& module) {
  module.def_submodule("hazard_ratio")
      .def("fit", [](const py::tuple& columns, py::handle covariate, const TestOptions& test,
                     double level, double null) {
        const HazardRatioResult r =
            compute([&, sample = to_sample(columns), values = view<double>(covariate)] {
              return hazard_ratio(sample, values, {test.method, level, null, test.alternative});
            });
        const auto effect = [](const Effect& e) {
          return py::make_tuple(e.estimate, e.low, e.high);
        };
        const py::dict numbers("log_standard_error"_a = r.log_standard_error,
                               "statistic"_a = r.statistic, "information"_a = r.information,
                               "z"_a = r.z, "skewness"_a = r.skewness, "bias"_a = r.bias,
                               "pvalue"_a = r.pvalue, "log_pvalue"_a = r.log_pvalue,
                               "normal_pvalue"_a = r.normal_pvalue);
        return py::make_tuple(effect(r.ratio), effect(r.log_ratio), effect(r.normal),
                              effect(r.wald), numbers, r.method, to_python(r.groups),
                              to_python(r.warnings));
      });
}

}  // namespace saddlerank::bindings
