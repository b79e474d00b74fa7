#include "tail/sampling/relabellings.hpp"

#include <algorithm>

#include "numeric/parallel.hpp"
#include "tail/sampling/permutation_sampler.hpp"

namespace saddlerank::detail::tail {
namespace {

/// Gives dose `next` to each free subject from `first` on. Equal doses go to rising subjects, so
/// that each assignment is met once.
void allocate_doses(const SubjectList& listed, std::size_t next, std::size_t first, double sum,
                    std::vector<std::uint8_t>& taken, std::vector<double>& sums) {
  if (next == listed.doses.size()) {
    sums.push_back(sum);
    return;
  }
  const bool same_level =
      next + 1 < listed.doses.size() && listed.doses[next + 1] == listed.doses[next];
  for (std::size_t i = first; i < listed.scores.size(); ++i) {
    if (taken[i] != 0) continue;
    taken[i] = 1;
    allocate_doses(listed, next + 1, same_level ? i + 1 : 0,
                   sum + listed.doses[next] * listed.scores[i], taken, sums);
    taken[i] = 0;
  }
}

}  // namespace

std::vector<double> every_relabelling(const PermutationLaw& law) {
  std::vector<double> sums{0.0};
  for (const auto& block : law.blocks) {
    const SubjectList listed(law, block);
    std::vector<std::uint8_t> taken(listed.scores.size());
    std::vector<double> extended;
    for (const double sum : sums) allocate_doses(listed, 0, 0, sum, taken, extended);
    sums = std::move(extended);
    checkpoint();
  }
  return sums;
}

std::vector<double> random_relabellings(const PermutationLaw& law, std::size_t count,
                                        std::uint64_t seed) {
  const PermutationSampler sampler(law);
  const std::size_t batch = std::max<std::size_t>((1 << 20) / (sampler.cost() + 1), 1);
  std::vector<double> sums(count);
  parallel_for((count + batch - 1) / batch, 0, [&](std::size_t task, std::size_t) {
    Random random(seed, task);
    std::ranges::copy(sampler.draw(random, std::min(batch, count - task * batch)),
                      &sums[task * batch]);
  });
  return sums;
}

}  // namespace saddlerank::detail::tail
