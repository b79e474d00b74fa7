#include "common.hpp"

namespace saddlerank::bindings {
void bind_cutpoint(py::module_& module);
}

PYBIND11_MODULE(_core, module) {
  using namespace saddlerank::bindings;
  module.doc() = "The compiled core. It is private: use the functions of the saddlerank package.";
  bind_errors(module);
  bind_columns(module);
  bind_options(module);
  bind_tests(module);
  bind_intervals(module);
  bind_runtime(module);
  bind_routes(module);
  bind_adaptive(module);
  bind_hazard_ratio(module);
  bind_planning(module);
  bind_cutpoint(module);
  bind_scan(module);
  bind_curves(module);
}
