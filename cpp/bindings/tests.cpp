#include <algorithm>
#include <cmath>

#include "common.hpp"
#include "saddlerank/pairwise.hpp"
#include "saddlerank/symmetry.hpp"

namespace saddlerank::bindings {

py::tuple to_python(const GroupSummary& groups) {
  return py::make_tuple(to_tuple(groups.n), to_tuple(groups.observed), to_tuple(groups.expected),
                        to_tuple(groups.median), to_tuple(groups.dose));
}

py::tuple to_python(const TestResult& r) {
  return py::make_tuple(r.statistic, r.z, r.df, r.pvalue, r.log_pvalue, r.normal_pvalue, r.method,
                        r.mid_p, r.pvalue_bounds, r.standard_error, r.resamples, r.skewness, r.bias,
                        to_python(r.groups), to_python(r.warnings));
}

namespace {

/// The commonest call without the Python layer's conversions, which cost as much as a small test.
/// Returns the fields and the two labels, or None for anything that needs those conversions.
py::object logrank_of_arrays(const py::array& time, const py::array& event, const py::array& group,
                             const TestOptions& options) {
  const py::ssize_t n = time.size();
  const auto aligned = [n](const py::array& column) {
    return column.ndim() == 1 && column.size() == n;
  };
  if (!holds<double>(time) || !aligned(time) || !aligned(event) || !aligned(group))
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
  module.def("scores", [](const py::tuple& columns, const Weight& weight, int ties) {
    return to_array(compute([&, sample = to_sample(columns)] {
      return scores(sample, weight, static_cast<Ties>(ties));
    }));
  });
  module.def("linear_test",
             [](py::handle scores, py::handle dose, py::handle strata, const TestOptions& options) {
               return to_python(compute([&, values = view<double>(scores),
                                         doses = view<double>(dose), codes = view<int>(strata)] {
                 return linear_test(values, doses, options, codes);
               }));
             });
  module.def("symmetry", [](const py::tuple& columns, std::optional<double> center, int scale,
                            const TestOptions& options) {
    const SymmetryResult result = compute([&, sample = to_sample(columns)] {
      return symmetry(sample, {center, static_cast<SymmetryOptions::Scale>(scale)}, options);
    });
    return py::make_tuple(to_python(result.test), result.center, result.uninformative);
  });
  module.def("pairwise", [](const py::tuple& columns, py::handle group, int adjustment,
                            const TestOptions& options) {
    const auto comparisons = compute([&, sample = to_sample(columns), codes = view<int>(group)] {
      return pairwise(sample, codes, static_cast<Adjustment>(adjustment), options);
    });
    py::list rows;
    for (const Comparison& c : comparisons) {
      rows.append(py::make_tuple(c.control, c.treatment, to_python(c.test), c.adjusted_pvalue));
    }
    return rows;
  });
}

}  // namespace saddlerank::bindings
