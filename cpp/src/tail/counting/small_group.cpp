#include "tail/counting/small_group.hpp"

#include <cmath>
#include <span>

namespace saddlerank::detail::tail {
namespace {

/// The number of sets of one or two subjects whose scores add up to less than `limit`.
double sets_below(std::span<const double> scores, std::span<const double> counts, double size,
                  double limit) {
  double sets = 0;
  if (size == 1) {
    for (std::size_t c = 0; c < scores.size() && scores[c] < limit; ++c) sets += counts[c];
    return sets;
  }
  // Each class from the top takes its partners from the bottom, and the two ends move inwards.
  double partners = 0;
  std::size_t low = 0;
  for (std::size_t high = scores.size(); low < high--;) {
    while (low < high && scores[low] + scores[high] < limit) partners += counts[low++];
    if (low == high && 2 * scores[high] < limit)
      partners += counts[low++];
    else
      sets += counts[high] * partners;
  }
  return sets + partners * (partners - 1) / 2;
}

}  // namespace

std::optional<Tails> count_small_group(const PermutationLaw& law, double threshold, bool mid_p) {
  if (law.levels() != 2 || law.sizes(law.blocks[0])[1] > 2) return std::nullopt;
  const PermutationLaw::Block& block = law.blocks[0];
  const double size = law.sizes(block)[1];
  const double all = size == 1 ? block.subjects : block.subjects * (block.subjects - 1) / 2;
  const double below =
      sets_below(law.scores(block), law.counts(block), size, threshold - law.tolerance);
  const double up_to =
      sets_below(law.scores(block), law.counts(block), size, threshold + law.tolerance);
  return Tails::of_masses(std::log(below), std::log(up_to - below), std::log(all - up_to), mid_p,
                          Route::small_group_count);
}

}  // namespace saddlerank::detail::tail
