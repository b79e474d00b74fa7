#include "common.hpp"

namespace saddlerank::bindings {

void bind_curves(py::module_& module) { module.def_submodule("curves"); }

}  // namespace saddlerank::bindings
