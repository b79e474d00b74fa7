#include "common.hpp"
#include "inference/logrank/distribution.hpp"
#include "sample/kaplan_meier.hpp"

namespace saddlerank::bindings {
namespace {

/// Of `group` and `dose`, one is None, or both for a single curve.
detail::Levels levels_to_draw(const Sample& sample, py::handle group, py::handle dose) {
  const std::size_t rows = sample.time.size();
  if (!group.is_none()) return detail::Levels::of_groups(view<int>(group), rows);
  if (!dose.is_none()) return detail::Levels::of_doses(view<double>(dose), rows);
  return detail::Levels::pooled(rows);
}

py::object from_null_curve(const detail::NullCurve& curve) {
  return Fields{{"density", to_array(curve.density)},
                {"tail", to_array(curve.tail)},
                {"pvalue", curve.pvalue}};
}

}  // namespace

void bind_curves(py::module_& module) {
  py::module_ curves = module.def_submodule("curves");
  curves.def("kaplan_meier", [](const py::tuple& columns, py::handle group, py::handle dose) {
    const Sample sample = to_sample(columns);
    const detail::Levels levels = levels_to_draw(sample, group, dose);
    py::list result;
    for (const auto& c : compute([&] { return detail::survival_curves(sample, levels); })) {
      result.append(py::object(Fields{{"time", to_array(c.time)},
                                      {"survival", to_array(c.survival)},
                                      {"at_risk", to_array(c.at_risk)},
                                      {"censored", to_array(c.censored)}}));
    }
    return result;
  });
  curves.def("null_distribution", [](const py::tuple& columns, py::handle group, py::handle dose,
                                     const TestOptions& options, std::int64_t resamples,
                                     std::uint64_t seed) {
    const Sample sample = to_sample(columns);
    const detail::Levels levels = levels_to_draw(sample, group, dose);
    const detail::NullPicture p = compute([&] {
      return detail::picture_null(
          {detail::make_cohort(sample, levels), options.weight, options.ties}, resamples, seed);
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
