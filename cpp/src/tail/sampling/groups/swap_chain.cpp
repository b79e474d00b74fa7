#include "tail/sampling/groups/swap_chain.hpp"

#include <numeric>

#include "numeric/special.hpp"

namespace saddlerank::detail::tail {

SwapChain::SwapChain(const GroupLaw& law, double tie_share, Random& random)
    : law_(law),
      tie_share_(tie_share),
      random_(random),
      precision_(law.precision()),
      totals_(law.groups()),
      gradient_(law.groups()) {
  for (const GroupLaw::Stratum& stratum : law.strata) {
    const auto first = static_cast<std::uint32_t>(subjects_.size());
    for (std::size_t c = 0; c < stratum.score.size(); ++c)
      subjects_.insert(subjects_.end(), static_cast<std::size_t>(stratum.count[c]),
                       {stratum.score[c], first, static_cast<std::uint32_t>(stratum.subjects)});
  }
}

double SwapChain::cost(std::size_t steps) const {
  const std::size_t groups = law_.groups();
  return static_cast<double>(steps * (30 + groups)) / 2 +
         static_cast<double>(law_.subjects + groups * groups);
}

double SwapChain::start(const Labels& labels) {
  const std::size_t groups = law_.groups();
  std::ranges::fill(totals_, 0.0);
  std::ranges::fill(gradient_, 0.0);
  for (std::size_t i = 0; i < labels.size(); ++i) totals_[labels[i]] += subjects_[i].score;
  for (std::size_t g = 0; g < groups; ++g) {
    for (std::size_t h = 0; h < groups; ++h)
      gradient_[h] += totals_[g] * precision_[g * groups + h];
  }
  return inner(totals_, gradient_);
}

double SwapChain::walk(Labels& labels, std::size_t steps, double radial_tilt) {
  // Local copies stay in registers, though labels are bytes and so may alias anything.
  Random random = random_;
  const std::size_t groups = law_.groups(), size = labels.size();
  std::uint8_t* const label = labels.data();
  const Subject* const subjects = subjects_.data();
  const double* const precision = precision_.data();
  double* const gradient = gradient_.data();
  const double observed = law_.observed, observed_root = std::sqrt(observed);
  const double least = observed - form_tolerance(observed),
               far = square(observed_root + 12 / radial_tilt);

  double form = start(labels), root = std::sqrt(std::max(form, 0.0)), beyond = 0;

  for (std::size_t step = 0; step < steps; ++step) {
    // Any rule for the pair that ignores the labels will do, so slightly uneven odds are harmless.
    const std::uint64_t bits = random.bits(), more = random.bits();
    const std::size_t i = ((bits >> 32) * size) >> 32;
    const Subject& one = subjects[i];
    const std::uint64_t reach = one.subjects - 1;
    std::size_t j = i + 1 + (((bits & 0xffffffff) * reach) >> 32);
    j -= j >= one.first + one.subjects ? one.subjects : 0;

    const std::size_t g = label[i], h = label[j];
    const double *to = precision + g * groups, *from = precision + h * groups;
    const double gain = subjects[j].score - one.score;
    const double new_form =
        form + gain * (2 * (gradient[g] - gradient[h]) + gain * (to[g] - 2 * to[h] + from[h]));
    const double new_root = std::sqrt(std::max(new_form, 0.0));
    const double loss = radial_tilt * (root - new_root);
    const double uniform = static_cast<double>(static_cast<std::int64_t>(more >> 11)) * 0x1p-53;

    // Bounds on exp(-loss) settle nearly every step.
    if (uniform < 1 - loss ||
        (uniform * (1 + loss * (1 + loss / 2)) < 1 && uniform < std::exp(-loss))) {
      std::swap(label[i], label[j]);
      for (std::size_t k = 0; k < groups; ++k) gradient[k] += gain * (to[k] - from[k]);
      form = new_form;
      root = new_root;
    }
    if (form >= least && form < far)
      beyond +=
          law_.share_beyond(form, tie_share_) * std::exp(radial_tilt * (observed_root - root));
  }
  random_ = random;
  return beyond / static_cast<double>(steps);
}

}  // namespace saddlerank::detail::tail
