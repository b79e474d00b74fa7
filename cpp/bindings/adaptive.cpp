#include "saddlerank/adaptive.hpp"

#include "common.hpp"
#include "numeric/normal_maximum.hpp"

namespace saddlerank::bindings {
namespace {

py::object adaptive_fields(const AdaptiveResult& r) {
  py::tuple correlation(r.z.size());
  for (std::size_t i = 0; i < r.z.size(); ++i) {
    const double* row = &r.correlation[i * r.z.size()];
    correlation[i] = to_tuple(std::vector(row, row + r.z.size()));
  }
  Fields fields{{"statistic", r.statistic},
                {"df", r.df},
                {"pvalue", r.pvalue},
                {"log_pvalue", r.log_pvalue},
                {"normal_pvalue", r.normal_pvalue},
                {"method", r.method},
                {"route", r.route},
                {"mid_p", r.mid_p},
                {"standard_error", r.standard_error},
                {"resamples", r.resamples},
                {"components", to_tuple(r.components)},
                {"z", to_tuple(r.z)},
                {"correlation", correlation},
                {"warnings", to_python(r.warnings)}};
  if (r.fit)
    fields.add({{"short_term", r.fit->short_term},
                {"long_term", r.fit->long_term},
                {"at_bound", r.fit->at_bound}});
  return with_groups(fields, r.groups);
}

/// The options that all tests share come in a TestOptions, whose weight is ignored.
void bind_adaptive_options(py::module_& module) {
  bind_enum<AdaptiveTest>(module, "AdaptiveTest",
                          {{"LRAD", AdaptiveTest::lrad},
                           {"LRAD2", AdaptiveTest::lrad2},
                           {"MX", AdaptiveTest::mx},
                           {"MXAD", AdaptiveTest::mxad},
                           {"MXB", AdaptiveTest::mxb},
                           {"MXBAD", AdaptiveTest::mxbad},
                           {"CHI2", AdaptiveTest::chi2},
                           {"CH", AdaptiveTest::ch},
                           {"CH2", AdaptiveTest::ch2},
                           {"RENYI", AdaptiveTest::renyi},
                           {"RENYIAD", AdaptiveTest::renyi_ad},
                           {"KM", AdaptiveTest::km},
                           {"KM2", AdaptiveTest::km2},
                           {"CDF", AdaptiveTest::cdf},
                           {"CDF2", AdaptiveTest::cdf2}});
  module.def("cumulative_hazard_weight", cumulative_hazard_weight);
  module.def("rank_weight", rank_weight);
  py::class_<AdaptiveOptions>(module, "AdaptiveOptions")
      .def(py::init([](AdaptiveTest test, const std::optional<Weight>& weight, bool trivariate,
                       const TestOptions& shared) {
        return AdaptiveOptions{test,         weight,     shared.alternative,    shared.method,
                               shared.mid_p, trivariate, shared.check_follow_up};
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
  tests.def("yang_prentice", [](const py::tuple& columns, py::handle group, double level) {
    const YangPrenticeResult r =
        compute([&, sample = to_sample(columns), codes = view<int>(group)] {
          return yang_prentice(sample, codes, {level});
        });
    const auto [q1, q2] = r.fit.estimating_function;
    return with_groups(
        {{"short_term", r.fit.short_term},
         {"long_term", r.fit.long_term},
         {"at_bound", r.fit.at_bound},
         {"estimating_function", py::make_tuple(q1, q2)},
         {"short_term_interval", r.short_term_interval},
         {"long_term_interval", r.long_term_interval},
         {"log_standard_error", py::make_tuple(r.log_standard_error[0], r.log_standard_error[1])},
         {"maximum_likelihood", py::make_tuple(r.maximum_likelihood[0], r.maximum_likelihood[1])},
         {"time", to_array(r.time)},
         {"hazard_ratio", to_array(r.hazard_ratio)},
         {"warnings", to_python(r.warnings)}},
        r.groups);
  });
  // For the tests of the numerical methods.
  tests.def("log_maximum_tail", [](double t, py::handle correlation, bool two_sided) {
    return detail::numeric::log_multivariate_tail(t, view<double>(correlation), two_sided);
  });
}

}  // namespace saddlerank::bindings
