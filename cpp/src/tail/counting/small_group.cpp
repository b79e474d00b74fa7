#include "tail/counting/small_group.hpp"

namespace saddlerank::detail::tail {
namespace {

double count_at(const Carrier& carrier, std::size_t c) {
  return carrier.counts.empty() ? 1.0 : carrier.counts[c];
}

double subjects_of(const Carrier& carrier) {
  return carrier.counts.empty() ? static_cast<double>(carrier.scores.size())
                                : std::reduce(carrier.counts.begin(), carrier.counts.end());
}

double singles_below(const Carrier& carrier, double dose, double limit) {
  double singles = 0;
  for (std::size_t c = 0; c < carrier.scores.size(); ++c)
    singles += dose * carrier.scores[c] < limit ? count_at(carrier, c) : 0.0;
  return singles;
}

/// The first carrier's terms are taken from the lowest up, and the second's from the highest down.
double pairs_below(const Carrier& first, const Carrier& second, double limit) {
  const std::ptrdiff_t up = first.dose > 0 ? 1 : -1, down = second.dose > 0 ? -1 : 1;
  std::ptrdiff_t i = up > 0 ? 0 : std::ssize(first.scores) - 1,
                 j = down > 0 ? 0 : std::ssize(second.scores) - 1;
  double pairs = 0, partners = subjects_of(second);
  while (static_cast<std::size_t>(i) < first.scores.size() &&
         static_cast<std::size_t>(j) < second.scores.size()) {
    // Without a branch, which would be mispredicted half of the time.
    const int below = first.dose * first.scores[i] + second.dose * second.scores[j] < limit;
    pairs += below * count_at(first, i) * partners;
    partners -= (1 - below) * count_at(second, j);
    i += below * up;
    j += (1 - below) * down;
  }
  return pairs;
}

}  // namespace

std::optional<Tails> count_carriers(std::span<const Carrier> carriers, double threshold,
                                    double tolerance, bool mid_p, bool observed) {
  const Carrier &first = carriers.front(), &second = carriers.back();
  const bool together = first.scores.data() == second.scores.data();
  const auto count = [&](double limit) {
    if (carriers.size() == 1) return singles_below(first, first.dose, limit);
    return pairs_below(first, second, limit) -
           (together ? singles_below(first, first.dose + second.dose, limit) : 0.0);
  };
  const double all =
      subjects_of(first) * (carriers.size() == 1 ? 1.0 : subjects_of(second) - (together ? 1 : 0));
  const double below = count(threshold - tolerance), up_to = count(threshold + tolerance);
  if (observed && !(up_to > below)) return std::nullopt;
  return Tails::of_masses(std::log(below), std::log(up_to - below), std::log(all - up_to), mid_p,
                          Route::small_group_count);
}

std::optional<Tails> count_small_group(const PermutationLaw& law, double threshold, bool mid_p) {
  if (law.levels() != 2 || law.sizes(law.blocks[0])[1] > 2) return std::nullopt;
  const PermutationLaw::Block& block = law.blocks[0];
  const Carrier one{law.scores(block), law.counts(block), 1};
  const std::array two{one, one};
  return count_carriers(std::span(two).first(static_cast<std::size_t>(law.sizes(block)[1])),
                        threshold, law.tolerance, mid_p);
}

}  // namespace saddlerank::detail::tail
