#include "common.hpp"

namespace saddlerank::bindings {

void bind_planning(py::module_& module) { module.def_submodule("planning"); }

}  // namespace saddlerank::bindings
