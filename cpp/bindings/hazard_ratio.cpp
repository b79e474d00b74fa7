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
        return with_groups({{"estimate", r.ratio.estimate},
                            {"low", r.ratio.low},
                            {"high", r.ratio.high},
                            {"log_ratio", to_python(r.log_ratio)},
                            {"normal", to_python(r.normal)},
                            {"wald", to_python(r.wald)},
                            {"log_standard_error", r.log_standard_error},
                            {"statistic", r.statistic},
                            {"information", r.information},
                            {"z", r.z},
                            {"skewness", r.skewness},
                            {"bias", r.bias},
                            {"pvalue", r.pvalue},
                            {"log_pvalue", r.log_pvalue},
                            {"normal_pvalue", r.normal_pvalue},
                            {"method", r.method},
                            {"warnings", to_python(r.warnings)}},
                           r.groups);
      });
}

}  // namespace saddlerank::bindings
