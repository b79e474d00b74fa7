#include <algorithm>

#include "common.hpp"

namespace saddlerank::bindings {
namespace {

/// Codes for a column of at most two distinct numbers, many times faster than numpy.unique.
/// Returns (codes, sorted levels), or None for any other column.
template <class T, class Level = T>
py::object encode_as(const py::array& column) {
  const std::span<const T> values = view<T>(column);
  const auto [low, high] = std::ranges::minmax(values);
  py::array_t<int> codes(static_cast<py::ssize_t>(values.size()));
  int* code = codes.mutable_data();
  std::size_t matches = 0;
  for (const T value : values) {
    *code++ = value != low;
    matches += (value == low) | (value == high);
  }
  if (matches != values.size()) return py::none();
  const auto first = static_cast<Level>(low);
  return py::make_tuple(codes, low == high
                                   ? py::tuple(py::make_tuple(first))
                                   : py::tuple(py::make_tuple(first, static_cast<Level>(high))));
}

template <class T>
bool holds(const py::array& column) {
  return py::array_t<T, py::array::c_style>::check_(column);
}

py::object encode_binary(const py::array& column) {
  if (column.size() == 0) return py::none();
  if (holds<std::int64_t>(column)) return encode_as<std::int64_t>(column);
  if (holds<bool>(column)) return encode_as<bool>(column);
  if (holds<double>(column)) return encode_as<double>(column);
  if (holds<std::int32_t>(column)) return encode_as<std::int32_t>(column);
  if (holds<std::int8_t>(column)) return encode_as<std::int8_t, int>(column);
  return py::none();
}

}  // namespace

Sample to_sample(const py::tuple& columns) {
  return {view<double>(columns[0]), view<int>(columns[1]),
          view<int>(columns[2]),    view<double>(columns[3]),
          view<double>(columns[4]), columns[5].cast<std::optional<double>>(),
          columns[6].cast<bool>()};
}

void bind_columns(py::module_& module) { module.def("encode_binary", encode_binary); }

}  // namespace saddlerank::bindings
