#include "common.hpp"

namespace saddlerank::bindings {
namespace {

py::tuple advice_pairs(const std::vector<Setting>& advice) {
  py::tuple pairs(advice.size());
  for (std::size_t i = 0; i < advice.size(); ++i)
    pairs[i] = py::make_tuple(advice[i].option, advice[i].value);
  return pairs;
}

template <class... Arguments>
void raise(const char* name, const Diagnosis& error, const Arguments&... arguments) {
  const py::object type = py::module_::import("saddlerank._errors").attr(name);
  py::set_error(type,
                type(arguments..., error.code(), error.reason(), advice_pairs(error.advice())));
}

}  // namespace

py::tuple to_python(const std::vector<Warning>& warnings) {
  py::tuple all(warnings.size());
  for (std::size_t i = 0; i < warnings.size(); ++i) {
    const auto& [kind, message, code, reason, advice] = warnings[i];
    all[i] = py::make_tuple(kind, message, code, reason, advice_pairs(advice));
  }
  return all;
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
      raise("InputError", error, error.argument(), error.value(), error.requirement(),
            error.index());
    } catch (const BudgetError& error) {
      raise("BudgetError", error, error.what());
    } catch (const ConvergenceError& error) {
      raise("ConvergenceError", error, error.what());
    }
  });
}

}  // namespace saddlerank::bindings
