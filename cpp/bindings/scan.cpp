#include "common.hpp"

namespace saddlerank::bindings {

void bind_scan(py::module_& module) { module.def_submodule("scan"); }

}  // namespace saddlerank::bindings
