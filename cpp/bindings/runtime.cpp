#include "common.hpp"
#include "numeric/kernels.hpp"

namespace saddlerank::bindings {

void report_progress(std::optional<double> fraction) {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  py::module_::import("saddlerank._progress").attr("report")(fraction);
}

void bind_runtime(py::module_& module) {
  module.def("version", version);
  module.def("kernel", kernel);
  module.def("force_kernel", detail::numeric::force_kernels);
  module.def("available_kernels", [] {
    py::list names;
    for (const auto& kernels : detail::numeric::available_kernels()) names.append(kernels.name);
    return names;
  });
}

}  // namespace saddlerank::bindings
