#include "common.hpp"
#include "covariates.hpp"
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
      return static_cast<Pointer>(aligned_data(array));
    }
    return typed_data<Pointers, Index + 1>(array);
  } else {
    throw py::type_error("expected a native integer or floating-point type");
  }
}

template <class T>
T entry(const py::dict& fields, const char* name) {
  return fields[name].cast<T>();
}

/// From a matrix, or from the fields of a sparse matrix or of the body of a bed file.
Markers to_markers(const py::object& block) {
  if (py::isinstance<py::array>(block)) {
    const auto array = block.cast<py::array>();
    return {
        static_cast<std::size_t>(array.shape(0)), static_cast<std::size_t>(array.shape(1)),
        typed_data<Markers::Values>(array),
        Markers::Dense{array.strides(0) / array.itemsize(), array.strides(1) / array.itemsize()}};
  }
  const auto fields = block.cast<py::dict>();
  Markers markers{entry<std::size_t>(fields, "subjects"),
                  entry<std::size_t>(fields, "markers"),
                  {},
                  Markers::Bed{}};
  if (fields.contains("bed")) {
    const auto bytes = view<std::uint8_t>(fields["bed"]);
    if (bytes.size() != (markers.subjects + 3) / 4 * markers.markers)
      throw py::value_error("wrong number of bytes");
    markers.values = bytes.data();
    return markers;
  }
  markers.values = typed_data<Markers::Values>(entry<py::array>(fields, "values"));
  markers.storage =
      Markers::Sparse{typed_data<Markers::Indices>(entry<py::array>(fields, "starts")),
                      typed_data<Markers::Indices>(entry<py::array>(fields, "indices")),
                      entry<bool>(fields, "by_marker")};
  return markers;
}

std::optional<BestSplit> to_best_split(const py::object& fields) {
  if (fields.is_none()) return std::nullopt;
  return BestSplit{entry<double>(fields, "min_fraction"), entry<std::uint64_t>(fields, "seed")};
}

ScanOptions to_scan_options(const py::dict& fields) {
  return {.test = entry<TestOptions>(fields, "test"),
          .split = entry<std::optional<double>>(fields, "split"),
          .family_wise = entry<std::optional<Resampling>>(fields, "family_wise"),
          .intervals = entry<std::size_t>(fields, "intervals"),
          .confidence_level = entry<double>(fields, "confidence_level"),
          .origin = entry<double>(fields, "origin"),
          .workers = entry<int>(fields, "workers"),
          .dosage = entry<bool>(fields, "dosage"),
          .min_carriers = entry<std::int64_t>(fields, "min_carriers"),
          .min_allele_frequency = entry<double>(fields, "min_allele_frequency"),
          .max_missing = entry<double>(fields, "max_missing"),
          .hit_level = entry<double>(fields, "hit_level"),
          .best_split = to_best_split(fields["best_split"])};
}

template <class T, class Row, class Field>
py::array_t<T> scan_column(const std::vector<Row>& rows, Field field) {
  py::array_t<T> column(static_cast<py::ssize_t>(rows.size()));
  std::ranges::transform(rows, column.mutable_data(),
                         [&](const Row& row) { return static_cast<T>(std::invoke(field, row)); });
  return column;
}

/// One array for each field, and as "methods" and "routes" the names that the codes of "method" and
/// "route" stand for. The index of an error about a value is the marker's column.
py::object test_block(detail::inference::BlockScanner& scanner, const py::object& block) {
  const std::vector<MarkerTest> tests = compute([&, markers = to_markers(block)] {
    try {
      return scanner.test(markers, 0);
    } catch (const InvalidMarker& error) {
      throw InvalidArgument("markers", error.found(), error, error.column());
    }
  });
  const auto coded = [&](std::string_view MarkerTest::* field,
                         std::vector<std::string_view>& names) {
    return scan_column<std::uint8_t>(tests, [&](const MarkerTest& test) {
      const auto code = std::ranges::find(names, test.*field) - names.begin();
      if (code == std::ssize(names)) names.push_back(test.*field);
      return code;
    });
  };
  std::vector<std::string_view> methods, routes;
  const auto method = coded(&MarkerTest::method, methods),
             route = coded(&MarkerTest::route, routes);
  const auto count = [&](auto field) { return scan_column<std::int64_t>(tests, field); };
  const auto number = [&](auto field) { return scan_column<double>(tests, field); };
  const auto ratio = [&](double Effect::* part) {
    return number([part](const MarkerTest& test) { return test.hazard_ratio.*part; });
  };
  return Fields{{"n", count(&MarkerTest::n)},
                {"carriers", count(&MarkerTest::carriers)},
                {"observed", count(&MarkerTest::observed)},
                {"expected", number(&MarkerTest::expected)},
                {"statistic", number(&MarkerTest::statistic)},
                {"z", number(&MarkerTest::z)},
                {"pvalue", number(&MarkerTest::pvalue)},
                {"log_pvalue", number(&MarkerTest::log_pvalue)},
                {"normal_pvalue", number(&MarkerTest::normal_pvalue)},
                {"mean", number(&MarkerTest::mean)},
                {"hazard_ratio", ratio(&Effect::estimate)},
                {"hazard_ratio_low", ratio(&Effect::low)},
                {"hazard_ratio_high", ratio(&Effect::high)},
                {"follow_up_pvalue", number(&MarkerTest::follow_up_pvalue)},
                {"cut", number(&MarkerTest::cut)},
                {"standard_error", number(&MarkerTest::standard_error)},
                {"doubtful", scan_column<bool>(tests, &MarkerTest::rests_on_equal_follow_up)},
                {"method", method},
                {"methods", methods},
                {"route", route},
                {"routes", routes},
                {"status", scan_column<std::uint8_t>(tests, &MarkerTest::status)},
                {"unequal_follow_up", scan_column<bool>(tests, &MarkerTest::unequal_follow_up)}};
}

py::object family_wise_fields(const detail::inference::BlockScanner& scanner) {
  const auto& family = scanner.family_wise();
  if (!family) return py::none();
  return Fields{{"extremity", to_array(family->observed)}, {"maxima", to_array(family->maxima)}};
}

py::object scan_intervals(const detail::inference::BlockScanner& scanner, const py::object& block,
                          py::handle chosen) {
  const auto [effects, warnings] =
      compute([&, markers = to_markers(block), columns = view<std::int64_t>(chosen)] {
        return scanner.intervals(markers, columns);
      });
  return Fields{{"estimate", scan_column<double>(effects, &Effect::estimate)},
                {"low", scan_column<double>(effects, &Effect::low)},
                {"high", scan_column<double>(effects, &Effect::high)},
                {"warnings", to_python(warnings)}};
}

}  // namespace

void bind_scan(py::module_& module) {
  py::module_ scan = module.def_submodule("scan");
  using enum MarkerTest::Status;
  bind_enum<MarkerTest::Status>(scan, "Status",
                                {{"tested", tested},
                                 {"constant", constant},
                                 {"all_missing", all_missing},
                                 {"no_information", no_information},
                                 {"approximate", approximate},
                                 {"few_carriers", few_carriers},
                                 {"rare_allele", rare_allele},
                                 {"often_missing", often_missing},
                                 {"determined", determined},
                                 {"failed", failed}});
  py::class_<detail::inference::BlockScanner>(scan, "Scanner")
      .def(py::init([](const py::tuple& columns, py::handle rows, const py::dict& fields) {
        const std::vector<Covariate> covariates = to_covariates(fields["covariates"]);
        ScanOptions options = to_scan_options(fields);
        options.covariates = covariates;
        return compute([&, sample = to_sample(columns), places = view<int>(rows)] {
          return std::make_unique<detail::inference::BlockScanner>(sample, options, places);
        });
      }))
      .def("test", test_block)
      .def("warnings",
           [](const detail::inference::BlockScanner& scanner) {
             return to_python(scanner.warnings());
           })
      .def("family_wise", family_wise_fields)
      .def("intervals", scan_intervals);
  scan.def("adjusted_pvalues", [](py::handle pvalues, Adjustment adjustment) {
    return to_array(adjust_pvalues(view<double>(pvalues), adjustment));
  });
  scan.def("family_wise_pvalues",
           [](py::handle pvalues, py::handle observed, std::vector<double> maxima) {
             return to_array(detail::inference::family_wise_pvalues(
                 view<double>(pvalues), view<double>(observed), std::move(maxima)));
           });
  scan.def("best_markers", [](py::handle log_pvalues, std::size_t count) {
    return to_array(detail::inference::best_markers(view<double>(log_pvalues), count));
  });
  scan.def("marker_warnings", [](std::size_t hits, std::size_t failures, bool adjusted) {
    return to_python(detail::inference::marker_warnings(hits, failures, adjusted));
  });
  scan.def("inflation_factor", [](py::handle log_pvalues, Alternative alternative) {
    return detail::inference::inflation_factor(view<double>(log_pvalues), alternative);
  });
}

}  // namespace saddlerank::bindings
