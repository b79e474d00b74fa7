#include "tail/saddlepoint/permutation_cgf.hpp"

#include "numeric/kernels.hpp"
#include "numeric/linear/columns.hpp"
#include "numeric/parallel.hpp"
#include "saddlerank/error.hpp"
#include "tail/saddlepoint/tilted_labels.hpp"

namespace saddlerank::detail::tail {
namespace {

using Block = PermutationLaw::Block;

constexpr std::size_t classes_at_once = 256;
constexpr Solver::Goal from_a_guess{.most_evaluations = 12};
// The closed-form first step is tried with this many classes for each pair of levels, and within
// this many standard deviations.
constexpr std::size_t many_start_classes = 16;
constexpr double safe_start = 4;

double block_entropy(const PermutationLaw& law, const Block& block) {
  double entropy = 0;
  for (const double size : law.sizes(block))
    entropy += size * std::log1p((block.subjects - size) / size);
  return entropy;
}

[[noreturn]] void fail() {
  throw ConvergenceError("the saddlepoint equations did not converge", {{"method", "monte-carlo"}});
}

}  // namespace

double label_entropy(const PermutationLaw& law) {
  CompensatedSum entropy;
  for (const Block& block : law.blocks) entropy.add(block_entropy(law, block));
  return entropy.value();
}

void PermutationCgf::evaluate(const Tilt& tilt, double target, Cgf& cgf) {
  if (law->classes() > 2000) checkpoint();
  double centred_target = target, magnitude = 0;
  CompensatedSum objective;
  for (const Block& block : law->blocks) {
    if (exact.has(*law, block)) {
      const TiltedTerm own = tilt_small_stratum(*law, block, tilt.t, table_);
      objective.add(own.log_mass + block_entropy(*law, block));
      cgf.slope += own.mean;
      cgf.variance += own.variance;
      magnitude += block.subjects;
      continue;
    }
    double own =
        block.levels == 2 ? add_two_levels(block, tilt, cgf) : add_many_levels(block, tilt, cgf);
    for (std::size_t l = 1; l < block.levels; ++l) {
      const double size = law->sizes(block)[l];
      const double s = tilt.s[block.first_level + l], centre = tilt.centre[block.first_level + l];
      own -= size * (s - tilt.t * centre);
      centred_target -= size * centre;
      magnitude += size * (std::abs(s) + std::abs(tilt.t * centre) + 1);
    }
    objective.add(own);
  }
  cgf.objective = objective.value() - tilt.t * target;
  cgf.slope -= centred_target;
  cgf.noise = 16 * epsilon * (magnitude + std::abs(cgf.objective) + std::abs(tilt.t * target));
}

double PermutationCgf::add_two_levels(const Block& block, const Tilt& tilt, Cgf& cgf) const {
  const std::size_t level = block.first_level + 1;
  const LogisticSums sums = kernels().logistic_sums(law->scores(block), law->counts(block),
                                                    tilt.centre[level], tilt.s[level], tilt.t);
  cgf.slope += sums.px;
  cgf.variance += sums.vxx;
  cgf.eliminate({block.first_level, law->sizes(block), {&sums.p, 1}, {&sums.vx, 1}, {&sums.v, 1}},
                tilt);
  return sums.softplus;
}

double PermutationCgf::add_many_levels(const Block& block, const Tilt& tilt, Cgf& cgf) {
  const std::size_t levels = block.levels, free = levels - 1;
  sums_.assign(levels * (levels + 2), 0.0);
  double *const mean = sums_.data(), *const cross = mean + levels, *const pairs = cross + levels;
  double total = 0;
  for (std::size_t first = 0; first < block.classes; first += classes_at_once) {
    if (first > 0) checkpoint();
    const std::size_t rows = std::min(classes_at_once, block.classes - first);
    const auto count = law->counts(block).subspan(first, rows);
    total += tilt_labels(*law, block, first, rows, tilt, terms_, chances_, work_);
    work_.assign(3 * rows, 0.0);
    const std::span centre(work_.data(), rows), weight(&work_[rows], rows),
        moment(&work_[2 * rows], rows);
    for (std::size_t l = 0; l < levels; ++l) {
      for (std::size_t c = 0; c < rows; ++c)
        centre[c] += chances_[l * rows + c] * terms_[l * rows + c];
    }
    cgf.slope += dot(count, centre);
    for (std::size_t l = 0; l < levels; ++l) {
      const std::span chance(&chances_[l * rows], rows), term(&terms_[l * rows], rows);
      for (std::size_t c = 0; c < rows; ++c) {
        weight[c] = count[c] * chance[c];
        moment[c] = weight[c] * (term[c] -= centre[c]);
      }
      mean[l] += dot(count, chance);
      cross[l] += dot(weight, term);
      cgf.variance += dot(moment, term);
      kernels().add_projections({chances_.data(), rows, l}, weight, pairs + l * levels);
    }
  }
  // Rows of a multinomial covariance sum to 0, which gives p (1 - p) without cancellation.
  hessian_.assign(free * free, 0.0);
  double trace = 0;
  for (std::size_t l = 0; l < free; ++l) {
    for (std::size_t k = 0; k < levels; ++k) {
      const double pair = pairs[std::max(k, l + 1) * levels + std::min(k, l + 1)];
      hessian_[l * (free + 1)] += pair;
      if (k > 0) hessian_[l * free + k - 1] -= pair;
    }
    trace += hessian_[l * (free + 1)];
  }
  cgf.eliminate({block.first_level,
                 law->sizes(block),
                 {mean + 1, free},
                 {cross + 1, free},
                 hessian_,
                 64 * epsilon * trace},
                tilt);
  return total;
}

void TiltSolver::start(const PermutationLaw& law, double t, SmallStrata exact) {
  function_.law = &law;
  function_.exact = exact;
  Tilt& tilt = solver_.tilt;
  tilt.t = t;
  tilt.s.assign(law.levels(), 0.0);
  tilt.centre.assign(law.levels(), 0.0);
  for (const Block& block : law.blocks) {
    const auto sizes = law.sizes(block);
    for (std::size_t l = 1; l < block.levels; ++l)
      tilt.s[block.first_level + l] = std::log(sizes[l] / sizes[0]);
  }
}

bool TiltSolver::iterate(double target, const Solver::Goal& goal) {
  return solver_.solve(function_, target, goal) == Solver::End::solved &&
         (!goal.free_t || cgf().variance > 0);
}

void TiltSolver::solve(const PermutationLaw& law, double target, bool warm, SmallStrata exact) {
  function_.law = &law;
  function_.exact = exact;
  if (warm && tilt().s.size() == law.levels() && iterate(target, from_a_guess)) return;
  // The first step from t = 0 is known in closed form. It is a safe start unless it is long.
  if (law.classes() > many_start_classes * law.levels() / 2 &&
      std::abs(target) < safe_start * function_.deviation()) {
    start(law, target / law.variance, exact);
    if (iterate(target, from_a_guess)) return;
  }
  start(law, 0, exact);
  if (!iterate(target, {})) fail();
}

void TiltSolver::solve_counts(const PermutationLaw& law, double t, double target) {
  start(law, t);
  if (!iterate(target, {.free_t = false})) fail();
}

double TiltSolver::log_first_order_tail(const PermutationLaw& law) const {
  const Roots found = roots(law);
  return -(square(found.w) + found.log_determinant_ratio) / 2 +
         std::log(mills_ratio(found.spread)) - log_sqrt_two_pi;
}

double TiltSolver::centre_on(const PermutationLaw& law, double target) {
  const SmallStrata exact(law, target);
  if (exact.any()) solve(law, target, false, exact);
  const double log_tail = log_first_order_tail(law);
  if (exact.any()) solve_counts(law, tilt().t, target);
  return log_tail;
}

}  // namespace saddlerank::detail::tail
