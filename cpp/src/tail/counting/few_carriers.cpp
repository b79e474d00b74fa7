#include "tail/counting/few_carriers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace saddlerank::detail::tail {
namespace {

/// The number of pairs, one from each rising list, whose sum is below the limit.
double pairs_below(std::span<const double> first, std::span<const double> second, double limit) {
  std::size_t pairs = 0, partners = second.size();
  for (std::size_t i = 0; i < first.size() && partners > 0;) {
    // Without a branch, which would be mispredicted half of the time.
    const auto below = static_cast<std::size_t>(first[i] + second[partners - 1] < limit);
    pairs += below * partners;
    i += below;
    partners -= 1 - below;
  }
  return static_cast<double>(pairs);
}

double terms_below(std::span<const double> scores, double dose, double limit) {
  return static_cast<double>(
      std::ranges::count_if(scores, [=](double score) { return dose * score < limit; }));
}

}  // namespace

void FewCarriers::list_terms(const MarkerLaw::Stratum& stratum, double dose,
                             std::vector<double>& terms) {
  std::vector<double>& sorted = stratum.scores->whole ? sorted_[stratum.index] : own_;
  if (sorted.empty()) {
    // Scores mostly fall with time, among the events and among the censored.
    sorted.assign(stratum.scores->values.rbegin(), stratum.scores->values.rend());
    std::ranges::stable_sort(sorted);
  }
  terms.resize(sorted.size());
  std::ranges::transform(sorted, terms.begin(), [dose](double score) { return dose * score; });
  if (dose < 0) std::ranges::reverse(terms);
}

std::optional<Tails> FewCarriers::tails(const MarkerLaw& law, double tolerance, bool mid_p,
                                        double most_pairs) {
  struct Carrier {
    const MarkerLaw::Stratum* stratum;
    double dose;
  };
  std::array<Carrier, 2> carriers{};
  int found = 0;
  for (const MarkerLaw::Stratum& stratum : law.strata) {
    const auto common = std::ranges::max_element(stratum.counts) - stratum.counts.begin();
    for (int code = 0; code < 3; ++code) {
      if (code == common) continue;
      if (found + stratum.counts[code] > 2) return std::nullopt;
      for (int k = 0; k < stratum.counts[code]; ++k)
        carriers[found++] = {&stratum, static_cast<double>(code - common)};
    }
  }
  const auto [first, second] = carriers;
  const std::span<const double> scores = first.stratum->scores->values;
  double all = first.stratum->powers[0];
  if (found == 2) {
    all *= second.stratum->powers[0] - (first.stratum == second.stratum ? 1 : 0);
    if (all > most_pairs) return std::nullopt;
    own_.clear();
    list_terms(*first.stratum, first.dose, terms_[0]);
    if (first.stratum != second.stratum) own_.clear();
    list_terms(*second.stratum, second.dose, terms_[1]);
  }
  const auto count = [&](double limit) {
    if (found == 1) return terms_below(scores, first.dose, limit);
    const double pairs = pairs_below(terms_[0], terms_[1], limit);
    if (first.stratum != second.stratum) return pairs;
    return pairs - terms_below(scores, first.dose + second.dose, limit);
  };
  const double below = count(law.observed - tolerance), up_to = count(law.observed + tolerance);
  if (!(up_to > below)) return std::nullopt;  // Rounding has hidden the observed value itself.
  return Tails::of_masses(std::log(below), std::log(up_to - below), std::log(all - up_to), mid_p,
                          Route::small_group_count);
}

}  // namespace saddlerank::detail::tail
