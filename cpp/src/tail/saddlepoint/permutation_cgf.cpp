#include "tail/saddlepoint/permutation_cgf.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::tail {
namespace {

using Block = PermutationLaw::Block;
using Eigen::Index;

constexpr Index classes_at_once = 256;

/// log |K''_ss| with the floor applied in the basis of cumulative counts, where the Hessian becomes
/// diagonal as the tilt grows, and which is the same for rising and falling doses.
double floored_log_determinant(Eigen::MatrixXd hessian) {
  const Index size = hessian.rows();
  for (Index l = size - 1; l-- > 0;) hessian.row(l) += hessian.row(l + 1);
  for (Index l = size - 1; l-- > 0;) hessian.col(l) += hessian.col(l + 1);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(hessian, Eigen::EigenvaluesOnly);
  double total = 0;
  for (const double value : solver.eigenvalues()) {
    total += std::log(std::max(value, least_count_variance));
  }
  return total;
}

double block_entropy(const PermutationLaw& law, const Block& block) {
  double entropy = 0;
  for (const double size : law.sizes(block)) {
    entropy += size * std::log1p((block.subjects - size) / size);
  }
  return entropy;
}

}  // namespace

double block_log_determinant_ratio(const double* hessian, std::span<const double> sizes,
                                   double subjects) {
  // At t = 0 the determinant is the product of the sizes over the number of subjects.
  if (sizes.size() == 2)
    return std::log(std::max(*hessian, least_count_variance) * subjects / (sizes[0] * sizes[1]));
  const auto free = static_cast<Index>(sizes.size() - 1);
  double total = floored_log_determinant(Eigen::Map<const Eigen::MatrixXd>(hessian, free, free)) +
                 std::log(subjects);
  for (const double size : sizes) total -= std::log(size);
  return total;
}

void solve_counts(std::span<const double> hessian, std::size_t size, std::span<double> sides) {
  const auto free = static_cast<Index>(size);
  Eigen::LLT<Eigen::MatrixXd> cholesky;
  cholesky.compute(Eigen::Map<const Eigen::MatrixXd>(hessian.data(), free, free));
  for (std::size_t first = 0; first < sides.size(); first += size) {
    Eigen::Map<Eigen::VectorXd> side(&sides[first], free);
    cholesky.solveInPlace(side);
  }
}

struct Cgf::Matrices {
  Eigen::ArrayXXd probability, deviation;  // A class in each row and a level in each column.
  Eigen::ArrayXd peak, total, mean;
  Eigen::MatrixXd hessian, derivatives;
  Eigen::LLT<Eigen::MatrixXd> cholesky;
};

Cgf::Cgf() = default;
Cgf::~Cgf() = default;

void Tilt::reset(const PermutationLaw& law) {
  t = 0;
  s.resize(law.levels());
  centre.assign(law.levels(), 0.0);
  for (const Block& block : law.blocks) {
    const auto sizes = law.sizes(block);
    s[block.first_level] = 0;
    for (std::size_t l = 1; l < block.levels; ++l) {
      s[block.first_level + l] = std::log(sizes[l] / sizes[0]);
    }
  }
}

double label_entropy(const PermutationLaw& law) {
  CompensatedSum entropy;
  for (const Block& block : law.blocks) entropy.add(block_entropy(law, block));
  return entropy.value();
}

void Cgf::evaluate(const PermutationLaw& law, const Tilt& tilt, double target) {
  if (law.classes() > 2000) checkpoint();
  objective = noise = slope = variance = count_decrement = 0;
  count_step.assign(law.levels(), 0.0);
  regression.assign(law.levels(), 0.0);
  hessians_.clear();
  double centred_target = target;
  CompensatedSum objectives;
  for (const Block& block : law.blocks) {
    if (exact.has(law, block)) {
      const TiltedTerm own = tilt_small_stratum(law, block, tilt.t, table_);
      objectives.add(own.log_mass + block_entropy(law, block));
      slope += own.mean;
      variance += own.variance;
      noise += block.subjects;
      continue;
    }
    objective = 0;
    block.levels == 2 ? add_two_levels(law, block, tilt) : add_many_levels(law, block, tilt);
    for (std::size_t l = 1; l < block.levels; ++l) {
      const double size = law.sizes(block)[l];
      const double s = tilt.s[block.first_level + l];
      const double centre = tilt.centre[block.first_level + l];
      objective -= size * (s - tilt.t * centre);
      centred_target -= size * centre;
      noise += size * (std::abs(s) + std::abs(tilt.t * centre) + 1);
    }
    objectives.add(objective);
  }
  objective = objectives.value() - tilt.t * target;
  slope -= centred_target;
  noise = 16 * epsilon * (noise + std::abs(objective) + std::abs(tilt.t * target));
}

void Cgf::add_two_levels(const PermutationLaw& law, const Block& block, const Tilt& tilt) {
  const std::size_t level = block.first_level + 1;
  const LogisticSums sums = kernels().logistic_sums(law.scores(block), law.counts(block),
                                                    tilt.centre[level], tilt.s[level], tilt.t);
  const double gradient = sums.p - law.sizes(block)[1];
  const double inverse = 1 / (sums.v + count_ridge(std::abs(gradient), std::abs(tilt.s[level])));
  count_step[level] = gradient * inverse;
  regression[level] = sums.vx * inverse;
  objective += sums.softplus;
  slope += sums.px - sums.vx * count_step[level];
  variance += sums.vxx - sums.vx * regression[level];
  count_decrement += gradient * count_step[level];
  hessians_.push_back(sums.v);
}

void Cgf::add_many_levels(const PermutationLaw& law, const Block& block, const Tilt& tilt) {
  if (!matrices_) matrices_ = std::make_unique<Matrices>();
  auto& [p, deviation, peak, total, mean, hessian, derivatives, cholesky] = *matrices_;
  const auto levels = static_cast<Index>(block.levels);
  const auto classes = static_cast<Index>(block.classes);
  const auto doses = law.doses(block);
  const Eigen::Map<const Eigen::ArrayXd> s(&tilt.s[block.first_level], levels);
  hessian.setZero(levels, levels);
  derivatives.setZero(levels, 2);
  auto gradient = derivatives.col(0);
  auto cross = derivatives.col(1);  // K''_st

  for (Index first = 0; first < classes; first += classes_at_once) {
    if (first > 0) checkpoint();
    const Index rows = std::min(classes_at_once, classes - first);
    const Eigen::Map<const Eigen::ArrayXd> score(&law.scores(block)[first], rows);
    const Eigen::Map<const Eigen::ArrayXd> count(&law.counts(block)[first], rows);
    p.resize(rows, levels);
    deviation.resize(rows, levels);
    peak.setZero(rows);
    for (Index l = 0; l < levels; ++l) {
      deviation.col(l) = (doses[l] - doses[0]) * score - tilt.centre[block.first_level + l];
      p.col(l) = s[l] + tilt.t * deviation.col(l);
      peak = peak.max(p.col(l));
    }
    p.colwise() -= peak;
    kernels().exponentiate({p.data(), static_cast<std::size_t>(p.size())});
    total = p.rowwise().sum();
    objective += (count * (peak + total.log())).sum();
    p.colwise() /= total;
    mean = (p * deviation).rowwise().sum();
    deviation.colwise() -= mean;
    slope += (count * mean).sum();
    for (Index l = 0; l < levels; ++l) {
      total = count * p.col(l);
      gradient[l] += total.sum();
      cross[l] += (total * deviation.col(l)).sum();
      variance += (total * deviation.col(l).square()).sum();
      for (Index k = 0; k < l; ++k) hessian(l, k) -= (total * p.col(k)).sum();
    }
  }
  // Rows of a multinomial covariance sum to 0, which gives p (1 - p) without cancellation.
  for (Index l = 0; l < levels; ++l) {
    gradient[l] -= law.sizes(block)[l];
    for (Index k = 0; k < l; ++k) {
      hessian(k, l) = hessian(l, k);
      hessian(l, l) -= hessian(l, k);
      hessian(k, k) -= hessian(l, k);
    }
  }

  const Index free = levels - 1;
  auto reduced = hessian.bottomRightCorner(free, free);
  for (Index l = 0; l < free; ++l) {
    hessians_.insert(hessians_.end(), reduced.col(l).begin(), reduced.col(l).end());
  }
  reduced.diagonal().array() += count_ridge(gradient.cwiseAbs().maxCoeff(), s.abs().maxCoeff()) +
                                64 * epsilon * reduced.trace();
  cholesky.compute(reduced);
  Eigen::Map<Eigen::VectorXd> step(&count_step[block.first_level + 1], free);
  Eigen::Map<Eigen::VectorXd> coefficient(&regression[block.first_level + 1], free);
  step = cholesky.solve(gradient.tail(free));
  coefficient = cholesky.solve(cross.tail(free));
  slope -= cross.tail(free).dot(step);
  variance -= cross.tail(free).dot(coefficient);
  count_decrement += gradient.tail(free).dot(step);
}

double Cgf::log_determinant_ratio(const PermutationLaw& law) const {
  double total = 0;
  const double* hessian = hessians_.data();
  for (const Block& block : law.blocks) {
    if (exact.has(law, block)) continue;
    total += block_log_determinant_ratio(hessian, law.sizes(block), block.subjects);
    hessian += (block.levels - 1) * (block.levels - 1);
  }
  return total;
}

}  // namespace saddlerank::detail::tail
