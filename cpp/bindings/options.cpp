#include <memory>

#include "common.hpp"
#include "score/weights.hpp"

namespace saddlerank::bindings {
namespace {

/// Wraps a Python function of (time, at_risk, events). The core may copy, call and drop the weight
/// on any thread, so only a shared pointer is copied, and the GIL is taken for the rest.
Weight python_weight(std::string name, py::function function) {
  const std::shared_ptr<py::function> shared(new py::function(std::move(function)),
                                             [](py::function* owned) {
                                               const py::gil_scoped_acquire gil;
                                               delete owned;
                                             });
  return {std::move(name), [shared](const RiskTable& table, std::span<double> weights) {
            const py::gil_scoped_acquire gil;
            const auto copy = [](std::span<const double> values) {
              return py::array_t<double>(static_cast<py::ssize_t>(values.size()), values.data());
            };
            const py::object result =
                (*shared)(copy(table.time), copy(table.at_risk), copy(table.events));
            const std::span<const double> values = view<double>(result);
            if (values.size() != weights.size()) throw py::value_error("wrong number of weights");
            std::ranges::copy(values, weights.begin());
          }};
}

/// Keeps the variant opaque, where pybind11 would convert it to one of its alternatives.
struct AnyMethod {
  Method method;
};

void bind_enums(py::module_& module) {
  bind_enum<Alternative>(module, "Alternative",
                         {{"two_sided", Alternative::two_sided},
                          {"longer", Alternative::longer},
                          {"shorter", Alternative::shorter}});
  bind_enum<Ties>(module, "Ties",
                  {{"grouped", Ties::grouped},
                   {"average_scores", Ties::average_scores},
                   {"hothorn_lausen", Ties::hothorn_lausen},
                   {"successive", Ties::successive}});
  bind_enum<TwoSided>(module, "TwoSided",
                      {{"doubled", TwoSided::doubled}, {"distance", TwoSided::distance}});
  bind_enum<Normal::Variance>(module, "Variance",
                              {{"hypergeometric", Normal::Variance::hypergeometric},
                               {"breslow", Normal::Variance::breslow},
                               {"permutation", Normal::Variance::permutation},
                               {"prentice", Normal::Variance::prentice}});
  bind_enum<Edgeworth::Form>(module, "Form",
                             {{"expansion", Edgeworth::Form::expansion},
                              {"exponential", Edgeworth::Form::exponential},
                              {"quadratic", Edgeworth::Form::quadratic},
                              {"cornish_fisher", Edgeworth::Form::cornish_fisher}});
  bind_enum<Edgeworth::Statistic>(module, "Statistic",
                                  {{"studentized", Edgeworth::Statistic::studentized},
                                   {"normalized", Edgeworth::Statistic::normalized},
                                   {"wald", Edgeworth::Statistic::wald}});
  bind_enum<FollowUp::ImputedTies>(
      module, "ImputedTies",
      {{"grouped", FollowUp::ImputedTies::grouped}, {"split", FollowUp::ImputedTies::split}});
}

void bind_methods(py::module_& module) {
  py::class_<Exact>(module, "Budget").def(py::init<double, double, double>());
  py::class_<Resampling>(module, "Resampling")
      .def(py::init<std::int64_t, std::uint64_t, std::optional<double>, int>());
  py::class_<AnyMethod>(module, "Method")
      .def_static("auto", [] { return AnyMethod{Auto{}}; })
      .def_static("permutation", [] { return AnyMethod{Permutation{}}; })
      .def_static("follow_up_saddlepoint", [] { return AnyMethod{FollowUpSaddlepoint{}}; })
      .def_static("saddlepoint", [] { return AnyMethod{Saddlepoint{}}; })
      .def_static("exact", [](const Exact& budget) { return AnyMethod{budget}; })
      .def_static("risk_set", [](const Exact& budget) { return AnyMethod{RiskSet{budget}}; })
      .def_static("monte_carlo", [](const Resampling& r) { return AnyMethod{MonteCarlo{r}}; })
      .def_static("follow_up",
                  [](const Resampling& r, FollowUp::ImputedTies ties, int imputations) {
                    return AnyMethod{FollowUp{r, ties, imputations}};
                  })
      .def_static("artificial_censoring",
                  [](const Resampling& r) { return AnyMethod{ArtificialCensoring{r}}; })
      .def_static("edgeworth",
                  [](Edgeworth::Form form, Edgeworth::Statistic statistic) {
                    return AnyMethod{Edgeworth{form, statistic}};
                  })
      .def_static("normal", [](std::optional<Normal::Variance> variance) {
        return AnyMethod{Normal{variance}};
      });
}

}  // namespace

void bind_options(py::module_& module) {
  py::class_<Weight>(module, "Weight")
      .def_property_readonly("name", &Weight::name)
      .def_static("named",
                  [](std::string_view name, const std::vector<std::string>& others) {
                    return detail::score::named_weight(name, others);
                  })
      .def_static("tarone_ware", Weight::tarone_ware)
      .def_static("fleming_harrington", Weight::fleming_harrington)
      .def_static("gaugler_kim_liao", Weight::gaugler_kim_liao)
      .def_static("self_weight", Weight::self)
      .def_static("modest", Weight::modest)
      .def_static("modest_until", Weight::modest_until)
      .def_static("modest_with_delay", Weight::modest_with_delay)
      .def_static("custom", python_weight);
  bind_enums(module);
  bind_methods(module);
  py::class_<TestOptions>(module, "TestOptions")
      .def(py::init([](const Weight& weight, Alternative alternative, const AnyMethod& any,
                       bool mid_p, Ties ties, TwoSided two_sided, bool check_follow_up) {
        return TestOptions{weight, alternative, any.method,     mid_p,
                           ties,   two_sided,   check_follow_up};
      }));
}

}  // namespace saddlerank::bindings
