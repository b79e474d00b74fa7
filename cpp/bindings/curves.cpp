#include "common.hpp"
#include "data/kaplan_meier.hpp"
#include "inference/logrank/distribution.hpp"

namespace saddlerank::bindings {
namespace {

py::object from_table(const SurvivalTable& t) {
  return Fields{{"time", to_array(t.time)},
                {"at_risk", to_array(t.at_risk)},
                {"events", to_array(t.events)},
                {"censored", to_array(t.censored)},
                {"expected", to_array(t.expected)},
                {"survival", to_array(t.survival)},
                {"standard_error", to_array(t.standard_error)},
                {"low", to_array(t.low)},
                {"high", to_array(t.high)}};
}

/// Without `times` the tables are at the event times.
py::object estimate_curves(const py::tuple& columns, py::handle group, py::handle dose,
                           double level, KaplanMeierOptions::Limits limits, py::handle times) {
  const Sample sample = to_sample(columns);
  const auto chosen = view<double>(times);
  const KaplanMeierOptions options{level, limits, {chosen.begin(), chosen.end()}, times.is_none()};
  const auto codes = view<int>(group);
  const auto doses = view<double>(dose);
  std::vector<double> levels;
  KaplanMeierResult result = compute([&] {
    if (doses.empty()) return kaplan_meier(sample, codes, options);
    const auto by_dose = detail::data::Levels::of_doses(doses, sample.time.size());
    levels = by_dose.value;
    return detail::data::survival_by_level(sample, by_dose, options);
  });
  py::list groups;
  for (GroupSurvival& each : result.groups) {
    const GroupSurvival g = std::move(each);  // Frees each curve once it is copied.
    groups.append(py::object(Fields{{"n", g.n},
                                    {"observed", g.observed},
                                    {"expected", g.expected},
                                    {"median", g.median},
                                    {"median_low", g.median_low},
                                    {"median_high", g.median_high},
                                    {"curve", from_table(g.curve)},
                                    {"table", from_table(g.table)}}));
  }
  return Fields{
      {"groups", groups}, {"doses", to_tuple(levels)}, {"warnings", to_python(result.warnings)}};
}

py::object from_null_curve(const detail::inference::NullCurve& curve) {
  return Fields{{"density", to_array(curve.density)},
                {"tail", to_array(curve.tail)},
                {"pvalue", curve.pvalue}};
}

}  // namespace

void bind_curves(py::module_& module) {
  py::module_ curves = module.def_submodule("curves");
  using Limits = KaplanMeierOptions::Limits;
  bind_enum<Limits>(curves, "Limits",
                    {{"log", Limits::log}, {"log_log", Limits::log_log}, {"plain", Limits::plain}});
  curves.def("kaplan_meier", estimate_curves);
  curves.def("null_distribution", [](const py::tuple& columns, py::handle group, py::handle dose,
                                     const TestOptions& options, std::int64_t resamples,
                                     std::uint64_t seed) {
    const Sample sample = to_sample(columns);
    const std::size_t rows = sample.time.size();
    const auto levels = group.is_none() ? detail::data::Levels::of_doses(view<double>(dose), rows)
                                        : detail::data::Levels::of_groups(view<int>(group), rows);
    const detail::inference::NullPicture p = compute([&] {
      return detail::inference::picture_null(
          {detail::data::make_cohort(sample, levels), options.weight, options.ties}, resamples,
          seed);
    });
    return py::object(Fields{{"observed", p.observed},
                             {"complete", p.complete},
                             {"permutations", p.permutations},
                             {"edges", to_array(p.edges)},
                             {"histogram", to_array(p.histogram)},
                             {"grid", to_array(p.grid)},
                             {"permutation", from_null_curve(p.permutation)},
                             {"saddlepoint", from_null_curve(p.saddlepoint)},
                             {"normal", from_null_curve(p.normal)}});
  });
}

}  // namespace saddlerank::bindings
