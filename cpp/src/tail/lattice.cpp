#include "tail/lattice.hpp"

namespace saddlerank::detail::tail {

std::span<double> PhaseScan::add(std::span<const double> values) {
  blocks_.push_back(values);
  std::fill_n(&work_[room_ + used_], values.size(), 1.0);
  const std::span<double> weights(&work_[used_], whole_vectors(values.size()));
  used_ += weights.size();
  return weights;
}

double PhaseScan::advance(double stride) {
  const bool fresh = std::exchange(stride_, stride) != stride;
  double total = 0, *next = work_.data();
  for (const std::span<const double> values : blocks_) {
    const std::span<const double> weights(next, whole_vectors(values.size()));
    double *const cosine = next + room_, *const sine = cosine + room_,
                  *const stride_cosine = sine + room_, *const stride_sine = stride_cosine + room_;
    next += weights.size();
    if (fresh) kernels().rotate(values, weights, stride, stride_cosine, stride_sine);
    sum_ = kernels().rotate_on(weights, stride_cosine, stride_sine, cosine, sine);
    total += std::sqrt(std::norm(sum_));
  }
  return total;
}

LatticeCell::LatticeCell(const PermutationLaw& law, double span, double threshold, double direction,
                         double density) {
  const double steps = (threshold - law.observed) / std::copysign(span, direction);
  if (std::abs(threshold - law.observed - std::round(steps) * std::copysign(span, direction)) <=
      law.tolerance) {
    own = density * span;
  } else {
    shift = density * span * (steps - std::floor(steps) - 0.5);
  }
}

}  // namespace saddlerank::detail::tail
