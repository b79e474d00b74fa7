#include "common.hpp"

namespace saddlerank::bindings {

void bind_hazard_ratio(py::module_& module) { module.def_submodule("hazard_ratio"); }

}  // namespace saddlerank::bindings
