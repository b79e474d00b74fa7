#include "common.hpp"

namespace saddlerank::bindings {

void bind_adaptive(py::module_& module) { module.def_submodule("adaptive"); }

}  // namespace saddlerank::bindings
