#include "common.hpp"

namespace saddlerank::bindings {
namespace {

template <class... Arguments>
void raise(const char* name, const Arguments&... arguments) {
  const py::object type = py::module_::import("saddlerank._errors").attr(name);
  py::set_error(type, type(arguments...));
}

}  // namespace

py::tuple to_python(const std::vector<Warning>& warnings) {
  py::tuple pairs(warnings.size());
  for (std::size_t i = 0; i < warnings.size(); ++i) {
    pairs[i] = py::make_tuple(warnings[i].kind, warnings[i].message);
  }
  return pairs;
}

void bind_errors(py::module_& module) {
  using enum Warning::Kind;
  bind_enum<Warning::Kind>(module, "WarningKind",
                           {{"no_information", no_information},
                            {"unequal_follow_up", unequal_follow_up},
                            {"approximation", approximation},
                            {"boundary_fit", boundary_fit},
                            {"model_fit", model_fit}});
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InvalidArgument& error) {
      raise("InputError", error.argument(), error.value(), error.requirement(), error.index());
    } catch (const BudgetError& error) {
      raise("BudgetError", error.what());
    } catch (const ConvergenceError& error) {
      raise("ConvergenceError", error.what());
    }
  });
}

}  // namespace saddlerank::bindings
