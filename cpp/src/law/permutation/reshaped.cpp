// The members of PermutationLaw that make one law from another.

#include <algorithm>

#include "law/permutation/permutation_law.hpp"
#include "numeric/quadrature.hpp"
#include "numeric/sums/moments.hpp"

namespace saddlerank::detail::law {

std::vector<std::size_t> dose_bins(std::span<const double> doses, std::size_t most) {
  const double half = static_cast<double>(most) / 2 * (1 - 1e-9);
  const auto bin = [&](std::size_t l) {
    return std::floor(half * ((doses[l] - doses.front()) / (doses.back() - doses.front()) +
                              static_cast<double>(l) / static_cast<double>(doses.size() - 1)));
  };
  std::vector<std::size_t> starts{0};
  for (std::size_t l = 1; l < doses.size(); ++l) {
    if (doses.size() <= most || bin(l) != bin(l - 1)) starts.push_back(l);
  }
  starts.push_back(doses.size());
  return starts;
}

PermutationLaw PermutationLaw::emptied() const {
  PermutationLaw law;
  law.observed = observed;
  law.variance = variance;
  law.tolerance = tolerance;
  law.score_tolerance = score_tolerance;
  law.observed_at_edge = observed_at_edge;
  return law;
}

void PermutationLaw::add_block(std::span<const double> scores, std::span<const double> counts,
                               std::span<const double> doses, std::span<const double> sizes) {
  const CentralMoments moments(scores, counts);
  const auto largest = static_cast<std::size_t>(std::ranges::max_element(sizes) - sizes.begin());
  blocks.push_back({score_.size(), scores.size(), dose_.size(), doses.size(), moments.total});
  double fold = 1;
  if (doses.size() == 2) {
    fold = doses[1 - largest] - doses[largest];
    dose_.insert(dose_.end(), {0.0, 1.0});
    size_.insert(size_.end(), {sizes[largest], sizes[1 - largest]});
  } else {
    for (const double dose : doses) dose_.push_back(dose - doses[largest]);
    size_.insert(size_.end(), sizes.begin(), sizes.end());
  }
  for (const double score : scores) score_.push_back(fold * (score - moments.mean));
  count_.insert(count_.end(), counts.begin(), counts.end());
}

PermutationLaw PermutationLaw::transposed(const std::function<bool(const Block&)>& chosen) const {
  PermutationLaw law = emptied();
  law.known_span_ = lattice_span();
  // Doses become scores. They are exact, and in another unit than this tolerance.
  law.score_tolerance = 0;
  for (const Block& b : blocks) {
    chosen(b) ? law.add_block(doses(b), sizes(b), scores(b), counts(b))
              : law.add_block(scores(b), counts(b), doses(b), sizes(b));
  }
  law.sort_classes();
  return law;
}

PermutationLaw PermutationLaw::binned(std::size_t most_bins, Bin kind) const {
  PermutationLaw law = emptied();
  law.sorted_ = sorted_;
  for (const Block& block : blocks) {
    std::vector<double> nodes, weights;
    const std::vector<std::size_t> starts = dose_bins(doses(block), most_bins);
    for (std::size_t b = 1; b < starts.size(); ++b) {
      const auto own_doses = doses(block).subspan(starts[b - 1], starts[b] - starts[b - 1]);
      const auto own_sizes = sizes(block).subspan(starts[b - 1], own_doses.size());
      if (kind == Bin::two_nodes) {
        add_two_nodes(own_doses, own_sizes, nodes, weights);
      } else {
        const CentralMoments bin(own_doses, own_sizes);
        weights.push_back(bin.total);
        nodes.push_back(bin.mean);
      }
    }
    law.add_block(scores(block), counts(block), nodes, weights);
  }
  return law;
}

}  // namespace saddlerank::detail::law
