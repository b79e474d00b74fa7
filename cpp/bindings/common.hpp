#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <span>
#include <vector>

#include "fields.hpp"
#include "saddlerank/interval.hpp"
#include "saddlerank/runtime.hpp"

namespace saddlerank::bindings {

using namespace pybind11::literals;

void bind_errors(py::module_& module);
void bind_columns(py::module_& module);
void bind_options(py::module_& module);
void bind_tests(py::module_& module);
void bind_intervals(py::module_& module);
void bind_runtime(py::module_& module);
void bind_routes(py::module_& module);
void bind_adaptive(py::module_& module);
void bind_hazard_ratio(py::module_& module);
void bind_planning(py::module_& module);
void bind_scan(py::module_& module);
void bind_curves(py::module_& module);

template <class T>
bool holds(py::handle column) {
  return py::array_t<T, py::array::c_style>::check_(column);
}

/// The array's own memory or, if that is misaligned, as after unpickling, that of a copy which
/// lives until the call from Python returns.
const void* aligned_data(const py::array& array);

/// A view of a contiguous vector of exactly this type, or an empty one for None. The Python layer
/// has done any conversion, and the caller's reference keeps the array alive.
template <class T>
std::span<const T> view(py::handle column) {
  if (column.is_none()) return {};
  if (!holds<T>(column)) {
    throw py::type_error("expected a contiguous array of the right type");
  }
  const auto array = py::reinterpret_borrow<py::array>(column);
  return {static_cast<const T*>(aligned_data(array)), static_cast<std::size_t>(array.size())};
}

/// Writes the codes of a column of at most two distinct numbers, many times faster than
/// numpy.unique, and returns its sorted levels. Returns None for any other column.
py::object encode_two_levels(const py::array& column, int* codes);

/// From the tuple (time, event, strata, counts, entry, cutoff, allow_negative).
Sample to_sample(const py::tuple& columns);

template <class T>
py::array_t<T> to_array(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <class T>
py::tuple to_tuple(const std::vector<T>& values) {
  py::tuple tuple(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) tuple[i] = values[i];
  return tuple;
}

/// Tuples of the kind, the message, the code, the reason and the advice.
py::tuple to_python(const std::vector<Warning>& warnings);
py::object to_python(const Effect& effect);
py::object to_python(const TestResult& result);
/// Adds n, observed, expected and median, and the doses, if any, as "groups".
py::object with_groups(Fields fields, const GroupSummary& groups);

/// Takes the GIL, raises on Ctrl-C, and tells the progress listener.
void report_progress(std::optional<double> fraction);

/// Runs a computation without the GIL, and lets Ctrl-C stop it.
template <class Function>
auto compute(Function&& function) {
  const py::gil_scoped_release release;
  const ProgressScope scope(report_progress);
  return function();
}

}  // namespace saddlerank::bindings
