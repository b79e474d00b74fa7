#include "common.hpp"
#include "saddlerank/power.hpp"
#include "saddlerank/simulate.hpp"

namespace saddlerank::bindings {
namespace {

/// Keeps the function opaque, so that the loop never calls back into Python for it.
struct AnyTrialTest {
  TrialTest test;
};

template <class Options>
AnyTrialTest any_trial_test(const Options& options) {
  return {trial_test(options)};
}

/// (hazard_ratio, allocation, R0 and R1 under control, R0 and R1 under treatment).
using DesignFields = std::array<double, 6>;

Design to_design(const DesignFields& d) { return {d[0], d[1], {d[2], d[3]}, {d[4], d[5]}}; }

DesignFields design_fields(const Design& d) {
  return {d.hazard_ratio, d.allocation, d.control.r0, d.control.r1, d.treatment.r0, d.treatment.r1};
}

void bind_designs(py::module_& module) {
  py::class_<Trial>(module, "Trial")
      .def(py::init<double, std::vector<double>, double, double, double, std::array<double, 2>,
                    double, double, std::vector<double>>());
  module.def("check_trial", check_trial);
  module.def("hazard_from_median", hazard_from_median);
  module.def("hazard_from_survival", hazard_from_survival);
  module.def("trial_design", [](const Trial& trial) { return design_fields(trial_design(trial)); });
  module.def("pilot_design", [](const py::tuple& columns, py::handle group,
                                std::optional<double> ratio, std::optional<double> allocation) {
    return design_fields(compute([&, sample = to_sample(columns), codes = view<int>(group)] {
      return pilot_design(sample, codes, ratio, allocation);
    }));
  });
}

void bind_power(py::module_& module) {
  py::class_<PowerOptions>(module, "PowerOptions")
      .def(py::init([](double alpha, int alternative, int method) {
        return PowerOptions{alpha, static_cast<Alternative>(alternative),
                            static_cast<PowerOptions::Formula>(method)};
      }));
  module.def("power", [](const DesignFields& design, std::int64_t n, const PowerOptions& options) {
    const PowerResult r = power(to_design(design), n, options);
    return py::make_tuple(r.power, to_python(r.warnings));
  });
  module.def("score_power", [](double information, double rho3, double rho2, std::int64_t n,
                               double ratio, double null, const PowerOptions& options) {
    const PowerResult r = score_power({information, rho3, rho2}, n, ratio, null, options);
    return py::make_tuple(r.power, to_python(r.warnings));
  });
  module.def("sample_size",
             [](const DesignFields& design, double target, const PowerOptions& options) {
               const SampleSizeResult r = sample_size(to_design(design), target, options);
               return py::make_tuple(r.n, r.power, r.events, r.schoenfeld_n, r.schoenfeld_events,
                                     to_python(r.warnings));
             });
  module.def("optimal_allocation", [](const DesignFields& design, std::int64_t n,
                                      const PowerOptions& options, double low, double high) {
    const AllocationResult r = optimal_allocation(to_design(design), n, options, low, high);
    return py::make_tuple(r.allocation, to_python(r.warnings));
  });
  module.def("power_trace", [](const DesignFields& design, py::handle allocations, double target,
                               const PowerOptions& options) {
    const PowerTrace r = compute([&, shares = view<double>(allocations)] {
      return power_trace(to_design(design), shares, target, options);
    });
    return py::make_tuple(to_array(r.n), to_array(r.power), to_python(r.warnings));
  });
}

void bind_simulation(py::module_& module) {
  py::class_<AnyTrialTest>(module, "TrialTest")
      .def(py::init(&any_trial_test<TestOptions>))
      .def(py::init(&any_trial_test<AdaptiveOptions>))
      .def(py::init(&any_trial_test<MaxComboOptions>));
  py::class_<SimulationOptions>(module, "SimulationOptions")
      .def(py::init<std::int64_t, std::uint64_t, double, bool, int, std::int64_t>());
  module.def("check_simulation", check_simulation);
  module.def("simulate", [](const Trial& trial, std::int64_t n, const AnyTrialTest& any,
                            const SimulationOptions& options) {
    const SimulationResult r = compute([&] { return simulate(trial, n, any.test, options); });
    py::list doubts;
    for (const auto& [warning, trials] : r.doubts) {
      doubts.append(py::make_tuple(static_cast<int>(warning.kind), warning.message, trials));
    }
    return py::make_tuple(r.rejections, r.untestable, r.total_events, doubts);
  });
  module.def("rejection_rate", [](std::int64_t replicates, std::int64_t rejections) {
    const SimulationResult r{replicates, rejections};
    return py::make_tuple(r.power(), r.standard_error());
  });
}

}  // namespace

void bind_planning(py::module_& module) {
  py::module_ planning = module.def_submodule("planning");
  bind_designs(planning);
  bind_power(planning);
  bind_simulation(planning);
}

}  // namespace saddlerank::bindings
