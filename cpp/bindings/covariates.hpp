#pragma once

#include "common.hpp"
#include "saddlerank/covariates.hpp"

namespace saddlerank::bindings {

/// From a list of `_inputs.covariates.Covariate`, which keeps the values alive.
std::vector<Covariate> to_covariates(py::handle columns);
/// A list of dicts.
py::object to_python(const std::vector<Coefficient>& coefficients);

}  // namespace saddlerank::bindings
