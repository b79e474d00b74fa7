#include "inference/interval/search_effort.hpp"

#include "route/follow_up.hpp"
#include "route/methods.hpp"

namespace saddlerank::detail::inference {
namespace {

using Effort = StepSearch::Effort;

// Each pair is for a test in closed form, and for a costly one.
// Nothing is known of the function. A cheap test gets more neighbours in a small sample.
constexpr Effort unknown_cheap{.sweep_up_to = 2500, .neighbours = 8, .growth = 1.25};
constexpr Effort unknown_costly{.sweep_up_to = 400, .neighbours = 12, .growth = 1.6};
constexpr std::size_t most_cheap_neighbours = 64, cheap_neighbour_points = 100'000;
// The exact p-value is monotone, and an approximation to it may oscillate.
constexpr Effort oscillating_cheap{.sweep_up_to = 500, .neighbours = 2, .growth = 8};
constexpr Effort oscillating_costly{.sweep_up_to = 200, .neighbours = 2, .growth = 8};
// Many doses make many small steps, and each test is slow.
constexpr Effort many_doses_cheap{.sweep_up_to = 400, .neighbours = 12, .growth = 2};
constexpr Effort many_doses_costly{.sweep_up_to = 40, .growth = 8, .rising = true};

// A costly test that follows the permutations, and so is monotone but for its last digits.
constexpr Effort monotone_costly{.neighbours = 2, .growth = 8};
// A trend with a decreasing weight, with ample information and without.
constexpr Effort informed_trend{.neighbours = 8, .growth = 8, .rising = true};
constexpr Effort sparse_trend{.sweep_up_to = 100, .neighbours = 6, .growth = 3};
// Two groups with few events, by the follow-up saddlepoint, whose law changes with the shift. The
// fewer the points, the larger the steps and the further out the test may accept again.
constexpr std::size_t sparse_neighbour_points = 400, few_points = 100;

/// Proposition 2 of the two-sample paper: the exact p-value then rises with the shift.
bool provably_monotone(const ShiftProblem& problem) {
  return problem.unshifted.cohort.levels() == 2 &&
         problem.options.weight.shape() == Weight::Shape::decreasing;
}

Effort thorough_effort(const ShiftProblem& problem, bool cheap) {
  if (!cheap) return unknown_costly;
  Effort effort = unknown_cheap;
  effort.neighbours = std::clamp(cheap_neighbour_points / problem.model.points(), effort.neighbours,
                                 most_cheap_neighbours);
  return effort;
}

Effort sparse_groups_effort(std::size_t points) {
  Effort effort = sparse_trend;
  effort.neighbours =
      std::clamp<std::size_t>(sparse_neighbour_points / points, 1, effort.neighbours);
  effort.growth = points < few_points ? 2 : first_crossing.growth;
  return effort;
}

}  // namespace

Effort effort_for_estimate(const ShiftProblem& problem) {
  return provably_monotone(problem) ? first_crossing : thorough_effort(problem, true);
}

Effort effort_for(const ShiftProblem& problem, const Method& method, double information) {
  const Traits known = traits_of(method);
  const bool monotone = provably_monotone(problem), informed = information >= ample_information;
  if (problem.unshifted.cohort.levels() > few_doses &&
      traits_of(problem.options.method).inverted_quickly) {
    return known.closed_form ? many_doses_cheap : many_doses_costly;
  }
  if (known.inverted_quickly && problem.options.weight.shape() == Weight::Shape::decreasing) {
    if (monotone && (known.follows_permutations || informed)) return first_crossing;
    if (informed) return informed_trend;
    if (monotone) return sparse_groups_effort(problem.model.points());
    if (!known.closed_form) return sparse_trend;
  }
  if (!monotone) return thorough_effort(problem, known.closed_form);
  if (known.closed_form) return oscillating_cheap;
  return known.follows_permutations ? monotone_costly : oscillating_costly;
}

}  // namespace saddlerank::detail::inference
