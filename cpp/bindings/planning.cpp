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

using ByGroup = std::pair<double, double>;  // Control, then treatment.

py::object from_power(const PowerResult& r) {
  return Fields{{"power", r.power},
                {"method", r.method},
                {"standard_error", r.standard_error},
                {"warnings", to_python(r.warnings)}};
}

void bind_designs(py::module_& module) {
  py::class_<Trial>(module, "Trial")
      .def(py::init<double, std::vector<double>, double, double, double, std::array<double, 2>,
                    double, double, std::vector<double>>());
  py::class_<Design>(module, "Design")
      .def(py::init([](double hazard_ratio, double allocation, ByGroup r0, ByGroup r1,
                       const std::vector<std::pair<double, double>>& pilot) {
        Design design{hazard_ratio, allocation, {r0.first, r1.first}, {r0.second, r1.second}};
        for (const auto& [hazard, followed] : pilot) design.pilot.push_back({hazard, followed});
        return design;
      }))
      .def_property_readonly(
          "pilot",
          [](const Design& d) {
            py::list steps;
            for (const PilotStep& step : d.pilot)
              steps.append(py::make_tuple(step.cumulative_hazard, step.followed));
            return steps;
          })
      .def_readonly("hazard_ratio", &Design::hazard_ratio)
      .def_readonly("allocation", &Design::allocation)
      .def_property_readonly("r0",
                             [](const Design& d) { return ByGroup{d.control.r0, d.treatment.r0}; })
      .def_property_readonly("r1",
                             [](const Design& d) { return ByGroup{d.control.r1, d.treatment.r1}; });
  module.def("check_trial", check_trial);
  module.def("hazard_from_median", hazard_from_median);
  module.def("hazard_from_survival", hazard_from_survival);
  module.def("trial_design", trial_design);
  module.def("pilot_design", [](const py::tuple& columns, py::handle group,
                                std::optional<double> ratio, std::optional<double> allocation) {
    return compute([&, sample = to_sample(columns), codes = view<int>(group)] {
      return pilot_design(sample, codes, ratio, allocation);
    });
  });
}

void bind_power(py::module_& module) {
  using Formula = PowerOptions::Formula;
  bind_enum<Formula>(module, "Formula",
                     {{"normal", Formula::normal},
                      {"edgeworth", Formula::edgeworth},
                      {"edgeworth_mixture", Formula::edgeworth_mixture},
                      {"simulation", Formula::simulation},
                      {"auto", Formula::automatic}});
  py::class_<PowerOptions>(module, "PowerOptions")
      .def(py::init<double, Alternative, Formula, std::optional<double>>());
  module.def("power", [](const Design& design, std::int64_t n, const PowerOptions& options) {
    return from_power(compute([&] { return power(design, n, options); }));
  });
  module.def("score_power", [](double information, double rho3, double rho2, std::int64_t n,
                               double ratio, double null, const PowerOptions& options) {
    return from_power(score_power({information, rho3, rho2}, n, ratio, null, options));
  });
  module.def("sample_size", [](const Design& design, double target, const PowerOptions& options) {
    const SampleSizeResult r = compute([&] { return sample_size(design, target, options); });
    return py::object(Fields{{"n", r.n},
                             {"n_control", r.n_control},
                             {"n_treatment", r.n_treatment},
                             {"method", r.method},
                             {"standard_error", r.standard_error},
                             {"power", r.power},
                             {"events", r.events},
                             {"schoenfeld_n", r.schoenfeld_n},
                             {"schoenfeld_events", r.schoenfeld_events},
                             {"warnings", to_python(r.warnings)}});
  });
  module.def("detectable_hazard_ratio",
             [](const Design& design, std::int64_t n, double target, const PowerOptions& options) {
               const DetectableResult r =
                   compute([&] { return detectable_hazard_ratio(design, n, target, options); });
               return py::object(Fields{{"hazard_ratio", r.hazard_ratio},
                                        {"method", r.method},
                                        {"warnings", to_python(r.warnings)}});
             });
  module.def("optimal_allocation", [](const Design& design, std::int64_t n,
                                      const PowerOptions& options, double low, double high) {
    const AllocationResult r = optimal_allocation(design, n, options, low, high);
    return py::object(Fields{{"allocation", r.allocation}, {"warnings", to_python(r.warnings)}});
  });
  module.def("power_trace", [](const Design& design, py::handle allocations, double target,
                               const PowerOptions& options) {
    const PowerTrace r = compute([&, shares = view<double>(allocations)] {
      return power_trace(design, shares, target, options);
    });
    return py::object(Fields{
        {"n", to_array(r.n)}, {"power", to_array(r.power)}, {"warnings", to_python(r.warnings)}});
  });
}

void bind_simulation(py::module_& module) {
  py::class_<AnyTrialTest>(module, "TrialTest")
      .def(py::init(&any_trial_test<TestOptions>))
      .def(py::init(&any_trial_test<AdaptiveOptions>))
      .def(py::init(&any_trial_test<MaxComboOptions>))
      .def_static("of_margin", [](const TestOptions& options, double margin) {
        return AnyTrialTest{margin_trial_test(margin, options.alternative, options.method)};
      });
  py::class_<SimulationOptions>(module, "SimulationOptions")
      .def(py::init<std::int64_t, std::uint64_t, double, bool, int, std::int64_t>());
  module.def("check_simulation", check_simulation);
  module.def("simulate", [](const Trial& trial, std::int64_t n, const AnyTrialTest& any,
                            const SimulationOptions& options) {
    const SimulationResult r = compute([&] { return simulate(trial, n, any.test, options); });
    py::list doubts;
    for (const auto& [warning, trials] : r.doubts) {
      doubts.append(py::object(
          Fields{{"warning", py::object(to_python(std::vector{warning})[0])}, {"trials", trials}}));
    }
    return py::object(Fields{{"rejections", r.rejections},
                             {"untestable", r.untestable},
                             {"events", r.total_events},
                             {"doubts", doubts}});
  });
  module.def("rejection_rate", [](std::int64_t replicates, std::int64_t rejections) {
    const SimulationResult r{replicates, rejections};
    return py::object(Fields{{"power", r.power()}, {"standard_error", r.standard_error()}});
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
