#include <algorithm>
#include <numeric>

#include "inference/interval/curve_tracer.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "route/methods.hpp"
#include "route/support.hpp"
#include "saddlerank/interval.hpp"

namespace saddlerank {
namespace {

using namespace detail::inference;

constexpr int default_points = 401;
// Each piece costs three tests at least, and ten of them keep a few threads busy.
constexpr std::size_t traced_piece = 1024;

/// Equally spaced shifts, reaching a little past the 99.9% normal interval or the last jump.
std::vector<double> default_shifts(const ShiftProblem& problem) {
  const Effect wide = invert(problem, Normal{}, Alternative::two_sided, 0.999).shift;
  const double unit = problem.unshifted.cohort.dose_unit;
  const double reach = problem.model.reach() / 1.25 / unit;
  const double low = std::isfinite(wide.low) ? wide.low : -reach;
  const double high = std::isfinite(wide.high) ? wide.high : reach;
  const double margin = std::max(high - low, problem.model.standard_error() / unit) / 8;
  std::vector<double> shifts(default_points);
  for (int i = 0; i < default_points; ++i) {
    shifts[i] = std::lerp(low - margin, high + margin, i / (default_points - 1.0));
  }
  return shifts;
}

/// Cuts rising shifts into runs on one step of the curve. Returns their starts and the last end.
std::vector<std::size_t> find_steps(const ShiftProblem& problem,
                                    const std::vector<double>& shifts) {
  const ShiftModel& model = problem.model;
  // Closer to a jump than this, a shift may make a tie, and is a step of its own.
  const double near = 4 * tie_tolerance / model.least_dose_gap();
  // With many jumps to a shift, few shifts share a step. A walk passes those quickly anyway.
  const std::size_t most =
      (is_traced(problem, shifts.size()) ? 2 : 16) * shifts.size() + model.points();
  const auto jumps =
      ShiftWalk(model, problem.unshifted).jumps(shifts.front() - near, shifts.back() + near, most);
  std::vector<std::size_t> starts{0};
  std::size_t next = 0;
  for (std::size_t i = 1; i < shifts.size(); ++i) {
    if (shifts[i] == shifts[i - 1]) continue;
    while (jumps && next < jumps->size() && (*jumps)[next].shift < shifts[i - 1] - near) ++next;
    if (!jumps || (next < jumps->size() && (*jumps)[next].shift <= shifts[i] + near))
      starts.push_back(i);
  }
  starts.push_back(shifts.size());
  return starts;
}

CurveResult curve_for(const Sample& sample, const Levels& levels, std::span<const double> shifts,
                      const CurveOptions& options) {
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    if (std::isnan(shifts[i])) reject_element("shifts", i, shifts[i], "must be a number");
  }
  const auto problem = ShiftProblem::of(sample, levels, options.test, options.origin);
  const Cohort& cohort = problem.unshifted.cohort;
  CurveResult result;
  result.shift =
      shifts.empty() ? default_shifts(problem) : std::vector(shifts.begin(), shifts.end());
  result.pvalue.resize(result.shift.size());

  std::vector<std::size_t> order(result.shift.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(result.shift)) {
    std::ranges::sort(order, {}, [&](std::size_t i) { return result.shift[i]; });
  }
  // Nothing changes beyond the reach, and a huge shift would round the times away.
  const double reach = problem.model.reach();
  std::vector<double> rising(order.size());
  std::ranges::transform(order, rising.begin(), [&](std::size_t i) {
    return std::clamp(result.shift[i] * cohort.dose_unit, -reach, reach);
  });
  const std::vector<std::size_t> starts = find_steps(problem, rising);

  std::vector<double> steps(starts.size() - 1), pvalues(steps.size());
  for (std::size_t step = 0; step < steps.size(); ++step) steps[step] = rising[starts[step]];

  // Work runs along pieces of a fixed length, so the threads cannot affect the last digits.
  const bool traced = is_traced(problem, steps.size());
  const std::size_t piece = traced ? traced_piece
                            : traits_of(problem.method).closed_form
                                ? std::clamp<std::size_t>(20'000 / cohort.size(), 16, 512)
                            : traits_of(problem.method).inverted_quickly ? 32
                                                                         : 2;
  std::vector<MethodLog> logs((steps.size() + piece - 1) / piece);
  parallel_for(logs.size(), options.workers, [&](std::size_t task, std::size_t) {
    const std::size_t first = task * piece, count = std::min(piece, steps.size() - first);
    CurveTracer tracer(problem);
    (tracer.*(traced ? &CurveTracer::trace : &CurveTracer::test_each))({&steps[first], count},
                                                                       {&pvalues[first], count});
    logs[task] = std::move(tracer.log);
  });
  for (std::size_t step = 0; step < steps.size(); ++step) {
    for (std::size_t i = starts[step]; i < starts[step + 1]; ++i)
      result.pvalue[order[i]] = pvalues[step];
  }

  MethodLog all;
  for (const MethodLog& log : logs) {
    if (log.route) all.note({.route = *log.route, .mid_p = log.mid_p});
    all.warn(log.warnings);
  }
  const Route route = all.route.value_or(Route::support_edge);
  result.method = method_name(problem.method, route);
  result.route = name_of(route);
  result.mid_p = all.mid_p;
  result.warnings = std::move(all.warnings);
  if (problem.unshifted.risk.size() == 0) result.warnings.push_back(no_information_warning());
  check_shift_model(problem, std::nullopt, result.warnings);
  keep_supported_advice({Feature::interval, cohort, options.test}, result.warnings);
  return result;
}

}  // namespace

CurveResult pvalue_curve(const Sample& sample, std::span<const int> group,
                         std::span<const double> shifts, const CurveOptions& options) {
  return curve_for(sample, Levels::of_groups(group, sample.time.size()), shifts, options);
}

CurveResult trend_pvalue_curve(const Sample& sample, std::span<const double> dose,
                               std::span<const double> shifts, const CurveOptions& options) {
  return curve_for(sample, Levels::of_doses(dose, sample.time.size()), shifts, options);
}

}  // namespace saddlerank
