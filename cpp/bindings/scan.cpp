#include "common.hpp"
#include "inference/scan/scanner.hpp"
#include "saddlerank/pairwise.hpp"

namespace saddlerank::bindings {
namespace {

/// The array's data as whichever pointer type of the variant matches its dtype.
template <class Pointers, std::size_t Index = 0>
Pointers typed_data(const py::array& array) {
  if constexpr (Index < std::variant_size_v<Pointers>) {
    using Pointer = std::variant_alternative_t<Index, Pointers>;
    if (py::array_t<std::remove_cvref_t<decltype(*Pointer{})>, 0>::check_(array)) {
      return static_cast<Pointer>(array.data());
    }
    return typed_data<Pointers, Index + 1>(array);
  } else {
    throw py::type_error("expected a native integer or floating-point type");
  }
}

/// From a matrix, or from the tuple (values, starts, indices, by_marker, subjects, markers).
Markers to_markers(const py::object& block) {
  if (py::isinstance<py::array>(block)) {
    const auto array = block.cast<py::array>();
    return {
        static_cast<std::size_t>(array.shape(0)), static_cast<std::size_t>(array.shape(1)),
        typed_data<Markers::Values>(array),
        Markers::Dense{array.strides(0) / array.itemsize(), array.strides(1) / array.itemsize()}};
  }
  const auto parts = block.cast<py::tuple>();
  return {parts[4].cast<std::size_t>(), parts[5].cast<std::size_t>(),
          typed_data<Markers::Values>(parts[0]),
          Markers::Sparse{typed_data<Markers::Indices>(parts[1]),
                          typed_data<Markers::Indices>(parts[2]), parts[3].cast<bool>()}};
}

template <class T, class Field>
py::array_t<T> scan_column(const std::vector<MarkerTest>& tests, Field field) {
  py::array_t<T> column(static_cast<py::ssize_t>(tests.size()));
  std::ranges::transform(tests, column.mutable_data(), [&](const MarkerTest& test) {
    return static_cast<T>(std::invoke(field, test));
  });
  return column;
}

/// One array for each field, and the names that the codes of "method" stand for.
py::tuple finish_scan(detail::Scanner& scanner) {
  const std::vector<MarkerTest> tests = compute([&] { return scanner.finish(); });
  std::vector<std::string_view> methods;
  const auto method_code = [&](const MarkerTest& test) {
    const auto code = std::ranges::find(methods, test.method) - methods.begin();
    if (code == std::ssize(methods)) methods.push_back(test.method);
    return code;
  };
  py::dict columns(
      "n"_a = scan_column<std::int64_t>(tests, &MarkerTest::n),
      "carriers"_a = scan_column<std::int64_t>(tests, &MarkerTest::carriers),
      "observed"_a = scan_column<std::int64_t>(tests, &MarkerTest::observed),
      "expected"_a = scan_column<double>(tests, &MarkerTest::expected),
      "statistic"_a = scan_column<double>(tests, &MarkerTest::statistic),
      "z"_a = scan_column<double>(tests, &MarkerTest::z),
      "pvalue"_a = scan_column<double>(tests, &MarkerTest::pvalue),
      "log_pvalue"_a = scan_column<double>(tests, &MarkerTest::log_pvalue),
      "normal_pvalue"_a = scan_column<double>(tests, &MarkerTest::normal_pvalue),
      "method"_a = scan_column<std::uint8_t>(tests, method_code),
      "reason"_a = scan_column<std::uint8_t>(tests, &MarkerTest::status),
      "unequal_follow_up"_a = scan_column<bool>(tests, &MarkerTest::unequal_follow_up));
  py::object maxima = py::none();
  if (const auto& family = scanner.family_wise()) {
    columns["extremity"] = to_array(family->observed);
    maxima = to_array(family->maxima);
  }
  return py::make_tuple(columns, methods, maxima);
}

py::array_t<double> scan_intervals(const detail::Scanner& scanner, const py::object& block,
                                   py::handle chosen) {
  const auto effects =
      compute([&, markers = to_markers(block), columns = view<std::int64_t>(chosen)] {
        return scanner.intervals(markers, columns);
      });
  std::vector<double> flat;
  for (const Effect& effect : effects)
    flat.insert(flat.end(), {effect.estimate, effect.low, effect.high});
  return to_array(flat);
}

}  // namespace

void bind_scan(py::module_& module) {
  py::module_ scan = module.def_submodule("scan");
  py::class_<detail::Scanner>(scan, "Scanner")
      .def(py::init([](const py::tuple& columns, py::handle rows, const TestOptions& test,
                       std::optional<double> split, const std::optional<Resampling>& family_wise,
                       bool intervals, double level, double origin, int workers) {
        return compute([&, sample = to_sample(columns), places = view<int>(rows)] {
          return std::make_unique<detail::Scanner>(
              sample, ScanOptions{test, split, family_wise, intervals, level, origin, workers},
              places);
        });
      }))
      .def("add",
           [](detail::Scanner& scanner, const py::object& block) {
             compute([&, markers = to_markers(block)] { scanner.add(markers); });
           })
      .def("finish", finish_scan)
      .def("intervals", scan_intervals);
  scan.def("qvalues", [](py::handle pvalues) {
    return to_array(adjust_pvalues(view<double>(pvalues), Adjustment::benjamini_hochberg));
  });
  scan.def("family_wise_pvalues",
           [](py::handle pvalues, py::handle observed, std::vector<double> maxima) {
             return to_array(detail::family_wise_pvalues(
                 view<double>(pvalues), view<double>(observed), std::move(maxima)));
           });
  scan.def("best_markers", [](py::handle log_pvalues, std::size_t count) {
    return to_array(detail::best_markers(view<double>(log_pvalues), count));
  });
}

}  // namespace saddlerank::bindings
