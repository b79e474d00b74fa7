#include "saddlerank/adaptive.hpp"

#include "common.hpp"
#include "numeric/normal_maximum.hpp"

namespace saddlerank::bindings {
namespace {

py::tuple fit_fields(const YangPrenticeFit& fit) {
  const auto [q1, q2] = fit.estimating_function;
  return py::make_tuple(fit.short_term, fit.long_term, fit.at_bound, py::make_tuple(q1, q2));
}

/// The fields in the order of their declaration.
py::tuple adaptive_fields(const AdaptiveResult& r) {
  py::tuple correlation(r.z.size());
  for (std::size_t i = 0; i < r.z.size(); ++i) {
    const double* row = &r.correlation[i * r.z.size()];
    correlation[i] = to_tuple(std::vector(row, row + r.z.size()));
  }
  return py::make_tuple(r.statistic, r.df, r.pvalue, r.log_pvalue, r.normal_pvalue, r.method,
                        r.mid_p, r.standard_error, r.resamples, to_tuple(r.components),
                        to_tuple(r.z), correlation,
                        r.fit ? py::object(fit_fields(*r.fit)) : py::none(), to_python(r.groups),
                        to_python(r.warnings));
}

/// The options that all tests share come in a TestOptions, whose weight is ignored.
void bind_adaptive_options(py::module_& module) {
  module.def("cumulative_hazard_weight", cumulative_hazard_weight);
  module.def("rank_weight", rank_weight);
  py::class_<AdaptiveOptions>(module, "AdaptiveOptions")
      .def(py::init([](int test, const std::optional<Weight>& weight, bool trivariate,
                       const TestOptions& shared) {
        return AdaptiveOptions{static_cast<AdaptiveTest>(test),
                               weight,
                               shared.alternative,
                               shared.method,
                               shared.mid_p,
                               trivariate,
                               shared.check_follow_up};
      }));
  py::class_<MaxComboOptions>(module, "MaxComboOptions")
      .def(py::init([](const std::vector<Weight>& weights, const TestOptions& shared) {
        return MaxComboOptions{weights, shared.alternative, shared.method, shared.mid_p,
                               shared.check_follow_up};
      }));
}

}  // namespace

void bind_adaptive(py::module_& module) {
  py::module_ tests = module.def_submodule("adaptive");
  bind_adaptive_options(tests);
  tests.def(
      "adaptive", [](const py::tuple& columns, py::handle group, const AdaptiveOptions& options) {
        return adaptive_fields(compute([&, sample = to_sample(columns), codes = view<int>(group)] {
          return adaptive(sample, codes, options);
        }));
      });
  tests.def(
      "maxcombo", [](const py::tuple& columns, py::handle group, const MaxComboOptions& options) {
        return adaptive_fields(compute([&, sample = to_sample(columns), codes = view<int>(group)] {
          return maxcombo(sample, codes, options);
        }));
      });
  tests.def("yang_prentice", [](const py::tuple& columns, py::handle group) {
    const YangPrenticeResult r =
        compute([&, sample = to_sample(columns), codes = view<int>(group)] {
          return yang_prentice(sample, codes);
        });
    return py::make_tuple(fit_fields(r.fit), to_array(r.time), to_array(r.hazard_ratio),
                          to_python(r.groups), to_python(r.warnings));
  });
  // For the tests of the numerical methods.
  tests.def("log_maximum_tail", [](double t, py::handle correlation, bool two_sided) {
    return detail::log_multivariate_tail(t, view<double>(correlation), two_sided);
  });
}

}  // namespace saddlerank::bindings
