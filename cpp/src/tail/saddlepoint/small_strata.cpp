#include "tail/saddlepoint/small_strata.hpp"

#include <algorithm>
#include <array>

namespace saddlerank::detail::tail {
namespace {

// With no more small strata than this, the papers' formula is left as it is.
constexpr std::ptrdiff_t few_small_strata = 4;
// A stratum of n makes the tilt too large by a share of 1 / n, which at z standard deviations puts
// the tilted mean z / n of them off. So strata are small up to the larger of this and 2 |z|.
// So is one in which a single subject differs from the rest, where Stirling's formula is as poor.
constexpr double always_small_subjects = 12;
// Each takes about 20 ns for each level. Twelve subjects with a dose each just fit.
constexpr std::size_t most_small_levels = 12;
constexpr double most_partial_fillings = 1 << most_small_levels;

double partial_fillings(std::span<const double> sizes) {
  double fillings = 1;
  for (const double size : sizes) fillings *= size + 1;
  return fillings;
}

}  // namespace

SmallStrata::SmallStrata(const PermutationLaw& law, double threshold) {
  if (std::ssize(law.blocks) <= few_small_strata) return;
  most_subjects_ =
      std::max(always_small_subjects, 2 * std::abs(threshold) / std::sqrt(law.variance));
  const auto small = [&](const PermutationLaw::Block& block) { return has(law, block); };
  if (std::ranges::count_if(law.blocks, small) <= few_small_strata) most_subjects_ = 0;
}

bool SmallStrata::has(const PermutationLaw& law, const PermutationLaw::Block& block) const {
  if (!any()) return false;
  const bool matched_set = std::ranges::max(law.sizes(block)) == block.subjects - 1;
  return (matched_set || block.subjects <= most_subjects_) &&
         partial_fillings(law.sizes(block)) <= most_partial_fillings;
}

TiltedTerm tilt_small_stratum(const PermutationLaw& law, const PermutationLaw::Block& block,
                              double t, std::vector<TiltedTerm>& table) {
  const auto sizes = law.sizes(block), doses = law.doses(block);
  const auto scores = law.scores(block), counts = law.counts(block);
  // An entry is the sum over the first `subjects`, given that they hold `held` of each level. Its
  // index has those numbers as digits.
  table.assign(static_cast<std::size_t>(partial_fillings(sizes)), {});
  std::array<double, most_small_levels> held{};
  double subjects = 0, in_classes = counts[0];
  std::size_t last_class = 0;
  for (std::size_t entry = 1; entry < table.size(); ++entry) {
    std::size_t digit = 0;
    for (; held[digit] == sizes[digit]; held[digit++] = 0) subjects -= sizes[digit];
    ++held[digit];
    ++subjects;
    while (subjects > in_classes) in_classes += counts[++last_class];
    while (subjects <= in_classes - counts[last_class]) in_classes -= counts[last_class--];

    double so_far = 0;
    for (std::size_t l = 0, stride = 1; l < block.levels; ++l) {
      if (held[l] > 0) {
        so_far += held[l];
        const TiltedTerm own = table[entry - stride].plus(doses[l] * scores[last_class], t);
        table[entry] = mix_terms(held[l] / so_far, own, table[entry]);
      }
      stride *= static_cast<std::size_t>(sizes[l]) + 1;
    }
  }
  return table.back();
}

}  // namespace saddlerank::detail::tail
