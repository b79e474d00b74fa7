#include <unordered_map>

#include "common.hpp"
#include "saddlerank/interval.hpp"

namespace saddlerank::bindings {

Fields& Fields::add(std::initializer_list<Field> fields) {
  // The GIL guards it, and interned strings last as long as the module.
  static std::unordered_map<const char*, PyObject*> keys;
  for (const auto& [name, value] : fields) {
    PyObject*& key = keys[name];
    if (key == nullptr) key = PyUnicode_InternFromString(name);
    if (key == nullptr || !value || PyDict_SetItem(dict_.ptr(), key, value.ptr()) != 0) {
      throw py::error_already_set();
    }
  }
  return *this;
}

py::object to_python(const Effect& effect) {
  return Fields{{"estimate", effect.estimate}, {"low", effect.low}, {"high", effect.high}};
}

py::object with_groups(Fields fields, const GroupSummary& groups) {
  return fields.add({{"n", to_tuple(groups.n)},
                     {"observed", to_tuple(groups.observed)},
                     {"expected", to_tuple(groups.expected)},
                     {"median", to_tuple(groups.median)},
                     {"groups", to_tuple(groups.dose)}});
}

}  // namespace saddlerank::bindings
