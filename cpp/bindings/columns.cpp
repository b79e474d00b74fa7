#include <algorithm>

#include "common.hpp"

namespace saddlerank::bindings {
namespace {

/// NumPy takes any byte but 0 as True, which a C++ bool may not hold.
std::span<const unsigned char> bytes_of(std::span<const bool> flags) {
  return {reinterpret_cast<const unsigned char*>(flags.data()), flags.size()};
}

template <class Level, class Stored>
py::object encode_as(std::span<const Stored> values, int* code) {
  auto low = static_cast<Level>(values[0]), high = low;
  for (const Stored stored : values) {
    low = std::min(low, static_cast<Level>(stored));
    high = std::max(high, static_cast<Level>(stored));
  }
  std::size_t matches = 0;
  for (const Stored stored : values) {
    const auto value = static_cast<Level>(stored);
    *code++ = value != low;
    matches += (value == low) | (value == high);
  }
  if (matches != values.size()) return py::none();
  if (low == high) return py::make_tuple(low);
  return py::make_tuple(low, high);
}

/// Returns (codes, sorted levels), or None.
py::object encode_binary(const py::array& column) {
  py::array_t<int> codes(column.size());
  const py::object levels = encode_two_levels(column, codes.mutable_data());
  return levels.is_none() ? levels : py::make_tuple(codes, levels);
}

}  // namespace

const void* aligned_data(const py::array& array) {
  const auto address = reinterpret_cast<std::uintptr_t>(array.data());
  if (address % static_cast<std::uintptr_t>(array.itemsize()) == 0) return array.data();
  const py::array copy = array.attr("copy")();
  py::detail::loader_life_support::add_patient(copy);
  return copy.data();
}

py::object encode_two_levels(const py::array& column, int* codes) {
  if (column.size() == 0) return py::none();
  if (holds<std::int64_t>(column))
    return encode_as<std::int64_t>(view<std::int64_t>(column), codes);
  if (holds<bool>(column)) return encode_as<bool>(bytes_of(view<bool>(column)), codes);
  if (holds<double>(column)) return encode_as<double>(view<double>(column), codes);
  if (holds<std::int32_t>(column))
    return encode_as<std::int32_t>(view<std::int32_t>(column), codes);
  if (holds<std::int8_t>(column)) return encode_as<std::int8_t>(view<std::int8_t>(column), codes);
  return py::none();
}

Sample to_sample(const py::tuple& columns) {
  return {view<double>(columns[0]), view<int>(columns[1]),
          view<int>(columns[2]),    view<double>(columns[3]),
          view<double>(columns[4]), columns[5].cast<std::optional<double>>(),
          columns[6].cast<bool>()};
}

void bind_columns(py::module_& module) { module.def("encode_binary", encode_binary); }

}  // namespace saddlerank::bindings
