#include <algorithm>
#include <cmath>

#include "common.hpp"
#include "saddlerank/pairwise.hpp"
#include "saddlerank/symmetry.hpp"

namespace saddlerank::bindings {

static std::optional<std::string_view> direction_name(std::optional<Alternative> direction) {
  if (!direction) return std::nullopt;
  return direction == Alternative::longer ? "longer" : "shorter";
}

py::object to_python(const TestResult& r) {
  return with_groups({{"statistic", r.statistic},
                      {"z", r.z},
                      {"variance", r.variance},
                      {"df", r.df},
                      {"direction", direction_name(r.direction)},
                      {"pvalue", r.pvalue},
                      {"log_pvalue", r.log_pvalue},
                      {"normal_pvalue", r.normal_pvalue},
                      {"follow_up_pvalue", r.follow_up_pvalue},
                      {"method", r.method},
                      {"route", r.route},
                      {"mid_p", r.mid_p},
                      {"pvalue_bounds", r.pvalue_bounds},
                      {"standard_error", r.standard_error},
                      {"resamples", r.resamples},
                      {"skewness", r.skewness},
                      {"bias", r.bias},
                      {"warnings", to_python(r.warnings)}},
                     r.groups);
}

namespace {

/// The commonest call without the Python layer's conversions, which cost as much as a small test.
/// Returns the fields and the two labels, or None for anything that needs those conversions.
py::object logrank_of_arrays(const py::array& time, const py::array& event, const py::array& group,
                             const TestOptions& options) {
  const py::ssize_t n = time.size();
  const auto of_length_n = [n](const py::array& column) {
    return column.ndim() == 1 && column.size() == n;
  };
  if (!holds<double>(time) || !of_length_n(time) || !of_length_n(event) || !of_length_n(group))
    return py::none();
  std::vector<int> codes(2 * n);
  const py::object statuses = encode_two_levels(event, codes.data());
  const py::object labels = encode_two_levels(group, codes.data() + n);
  if (labels.is_none() || py::len(labels) != 2 || !statuses.equal(py::make_tuple(0, 1)))
    return py::none();
  const Sample sample{view<double>(time), std::span(codes).first(n)};
  if (std::ranges::any_of(sample.time, [](double t) { return std::isnan(t); })) return py::none();
  return py::make_tuple(
      to_python(compute([&] { return logrank(sample, std::span(codes).last(n), options); })),
      labels);
}

}  // namespace

void bind_tests(py::module_& module) {
  bind_enum<Adjustment>(module, "Adjustment",
                        {{"none", Adjustment::none},
                         {"holm", Adjustment::holm},
                         {"bonferroni", Adjustment::bonferroni},
                         {"benjamini_hochberg", Adjustment::benjamini_hochberg}});
  bind_enum<SymmetryOptions::Scale>(
      module, "Scale",
      {{"log", SymmetryOptions::Scale::log}, {"linear", SymmetryOptions::Scale::linear}});
  module.def("logrank_of_arrays", logrank_of_arrays);
  module.def("logrank", [](const py::tuple& columns, py::handle group, const TestOptions& options) {
    return to_python(compute([&, sample = to_sample(columns), codes = view<int>(group)] {
      return logrank(sample, codes, options);
    }));
  });
  module.def("trend", [](const py::tuple& columns, py::handle dose, const TestOptions& options) {
    return to_python(compute([&, sample = to_sample(columns), doses = view<double>(dose)] {
      return trend(sample, doses, options);
    }));
  });
  module.def("scores", [](const py::tuple& columns, const Weight& weight, Ties ties) {
    return to_array(
        compute([&, sample = to_sample(columns)] { return scores(sample, weight, ties); }));
  });
  module.def("linear_test",
             [](py::handle scores, py::handle dose, py::handle strata, const TestOptions& options) {
               return to_python(compute([&, values = view<double>(scores),
                                         doses = view<double>(dose), codes = view<int>(strata)] {
                 return linear_test(values, doses, options, codes);
               }));
             });
  module.def("symmetry", [](const py::tuple& columns, std::optional<double> center,
                            SymmetryOptions::Scale scale, const TestOptions& options) {
    const SymmetryResult result = compute(
        [&, sample = to_sample(columns)] { return symmetry(sample, {center, scale}, options); });
    return py::object(Fields{{"test", to_python(result.test)},
                             {"center", result.center},
                             {"uninformative", result.uninformative}});
  });
  module.def("pairwise", [](const py::tuple& columns, py::handle group, Adjustment adjustment,
                            const TestOptions& options, std::optional<int> control,
                            bool hazard_ratios, double level, bool efron) {
    const auto comparisons = compute([&, sample = to_sample(columns), codes = view<int>(group)] {
      return pairwise(sample, codes, adjustment, options,
                      {control, hazard_ratios, level, efron ? CoxTies::efron : CoxTies::breslow});
    });
    py::list rows;
    for (const Comparison& c : comparisons) {
      rows.append(py::object(
          Fields{{"control", c.control},
                 {"treatment", c.treatment},
                 {"adjusted_pvalue", c.adjusted_pvalue},
                 {"hazard_ratio", c.hazard_ratio ? to_python(*c.hazard_ratio) : py::none()},
                 {"warnings", to_python(c.warnings)},
                 {"test", to_python(c.test)}}));
    }
    return rows;
  });
}

}  // namespace saddlerank::bindings
