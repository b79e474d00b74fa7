#include "saddlerank/cutpoint.hpp"

#include "common.hpp"

namespace saddlerank::bindings {

void bind_cutpoint(py::module_& module) {
  py::module_ part = module.def_submodule("cutpoint");
  part.def("search", [](const py::tuple& columns, py::handle marker, const TestOptions& test,
                        double min_fraction, double relative_error, std::uint64_t seed,
                        int workers) {
    const CutpointResult r = compute([&, sample = to_sample(columns), x = view<double>(marker)] {
      return cutpoint(sample, x, {test, min_fraction, relative_error, seed, workers});
    });
    return with_groups({{"cut", r.cut},
                        {"statistic", r.statistic},
                        {"z", r.z[std::ranges::find(r.cuts, r.cut) - r.cuts.begin()]},
                        {"pvalue", r.pvalue},
                        {"log_pvalue", r.log_pvalue},
                        {"method", r.method},
                        {"route", r.route},
                        {"standard_error", r.standard_error},
                        {"relative_error", r.relative_error},
                        {"resamples", r.resamples},
                        {"critical_value", r.critical_value},
                        {"unadjusted_pvalue", r.unadjusted.pvalue},
                        {"log_unadjusted_pvalue", r.unadjusted.log_pvalue},
                        {"normal_pvalue", r.unadjusted.normal_pvalue},
                        {"hazard_ratio", r.hazard_ratio},
                        {"cuts", to_array(r.cuts)},
                        {"z_by_cut", to_array(r.z)},
                        {"warnings", to_python(r.warnings)}},
                       r.unadjusted.groups);
  });
}

}  // namespace saddlerank::bindings
