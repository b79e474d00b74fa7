#include "saddlerank/hazard_ratio.hpp"

#include "covariates.hpp"
#include "route/support.hpp"
#include "score/cox/ties.hpp"

namespace saddlerank::bindings {

std::vector<Covariate> to_covariates(py::handle columns) {
  std::vector<Covariate> covariates;
  for (const py::handle column : columns) {
    covariates.push_back({column.attr("name").cast<std::string>(),
                          view<double>(py::object(column.attr("values"))),
                          column.attr("categories").cast<std::vector<std::string>>()});
  }
  return covariates;
}

py::object to_python(const std::vector<Coefficient>& coefficients) {
  py::list list;
  for (const Coefficient& c : coefficients) {
    list.append(py::object(
        Fields{{"name", c.name}, {"estimate", c.estimate}, {"standard_error", c.standard_error}}));
  }
  return list;
}

namespace {

using namespace detail::route;

py::object fit_hazard_ratio(const py::tuple& columns, py::handle covariate, py::handle others,
                            const TestOptions& test, double level, double null) {
  const std::vector<Covariate> covariates = to_covariates(others);
  require_supported({Feature::hazard_ratio, to_sample(columns), test});
  const HazardRatioResult r =
      compute([&, sample = to_sample(columns), values = view<double>(covariate)] {
        return hazard_ratio(sample, values,
                            {test.method, level, null, test.alternative,
                             detail::score::cox_ties(test), covariates});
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
                      {"route", r.route},
                      {"coefficients", to_python(r.coefficients)},
                      {"warnings", to_python(r.warnings)}},
                     r.groups);
}

py::object test_with_covariates(const py::tuple& columns, py::handle group, py::handle dose,
                                py::handle others, const TestOptions& options) {
  const std::vector<Covariate> covariates = to_covariates(others);
  const AdjustedTestResult r = compute(
      [&, sample = to_sample(columns), codes = view<int>(group), doses = view<double>(dose)] {
        return doses.empty() ? adjusted_logrank(sample, codes, covariates, options)
                             : adjusted_trend(sample, doses, covariates, options);
      });
  py::object fields = to_python(static_cast<const TestResult&>(r));
  fields["coefficients"] = to_python(r.coefficients);
  fields["hazard_ratio"] = to_python(r.hazard_ratio);
  return fields;
}

py::object cox_residuals(const py::tuple& columns, py::handle others, const TestOptions& options) {
  const std::vector<Covariate> covariates = to_covariates(others);
  require_supported(
      Request(Feature::residuals, to_sample(columns), options).with(Feature::covariates));
  const CoxFit fit = compute([&, sample = to_sample(columns)] {
    return cox_fit(sample, covariates, detail::score::cox_ties(options));
  });
  return Fields{{"residuals", to_array(fit.residuals)}, {"warnings", to_python(fit.warnings)}};
}

py::object cornish_fisher(double skewness, double bias, double alpha, const TestOptions& test) {
  const CriticalValues r = critical_values(skewness, bias, alpha, test.alternative);
  return Fields{{"low", r.low}, {"high", r.high}, {"warnings", to_python(r.warnings)}};
}

}  // namespace

void bind_hazard_ratio(py::module_& module) {
  module.def_submodule("hazard_ratio")
      .def("fit", fit_hazard_ratio)
      .def("adjusted_test", test_with_covariates)
      .def("critical_values", cornish_fisher)
      .def("residuals", cox_residuals);
}

}  // namespace saddlerank::bindings
