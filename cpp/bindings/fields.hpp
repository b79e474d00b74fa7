#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <initializer_list>
#include <type_traits>
#include <utility>

namespace saddlerank::bindings {

namespace py = pybind11;

/// A result on its way to Python: a dict whose keys are the names of its fields.
class Fields {
 public:
  struct Field {
    /// `key` is a literal: its Python string is made once, and found again by its address.
    template <class T>
    Field(const char* key, const T& from) : name(key) {
      if constexpr (std::is_convertible_v<T, py::object>) {
        value = from;
      } else {
        value = py::cast(from);
      }
    }

    const char* name;
    py::object value;
  };

  Fields(std::initializer_list<Field> fields) { add(fields); }
  Fields& add(std::initializer_list<Field> fields);
  operator py::object() const { return dict_; }

 private:
  py::dict dict_;
};

/// Makes a C++ enum a Python IntEnum.
template <class Enum>
void bind_enum(const py::module_& module, const char* name,
               std::initializer_list<std::pair<const char*, Enum>> members) {
  py::native_enum<Enum> bound(module, name, "enum.IntEnum");
  for (const auto& [key, value] : members) bound.value(key, value);
  bound.finalize();
}

}  // namespace saddlerank::bindings
