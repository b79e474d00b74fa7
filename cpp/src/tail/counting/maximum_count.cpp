#include "tail/counting/maximum_count.hpp"

#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {

CountedPeak::CountedPeak(const CutScores& permuted) : first_kind_{0} {
  for (std::size_t s = 0; s < permuted.strata(); ++s) {
    const std::span<const double> scores = permuted.of(s);
    for (std::size_t first = 0, last = 1; last <= scores.size(); ++last) {
      if (last < scores.size() && scores[last] - scores[first] <= 1e-14) continue;
      const auto stride = static_cast<std::size_t>(std::min(states_, 1e18));
      kinds_.push_back({scores[first], last - first, stride});
      states_ *= static_cast<double>(last - first + 1);
      first = last;
    }
    first_kind_.push_back(kinds_.size());
  }
}

// Subjects are permuted in the marker's order. A state is numbered by its counts as digits, so that
// all that leads to it comes before it.
double CountedPeak::tail(const Cuts& cuts, const Exceedance& exceeds) const {
  const CutScores& scores = *cuts.scores;
  const std::size_t last_rank = cuts.below.back();

  /// The chances of arriving with the maximum so far short of the observed one, and equal to it.
  struct Arrival {
    double shorter = 0, equal = 0;
  };
  const auto states = static_cast<std::size_t>(states_);
  std::vector<Arrival> arrivals;
  arrivals.reserve(states);
  // Clearing gigabytes takes a second.
  for (; arrivals.size() < states; checkpoint()) {
    arrivals.resize(std::min(states, arrivals.size() + (1 << 20)));
  }
  arrivals[0].shorter = 1;
  std::vector<std::size_t> taken(kinds_.size());
  std::vector<double> sum_from(kinds_.size() + 1);  // Over each kind and the later ones.
  std::size_t rank = 0;
  double tail = 0;

  const auto pass_on = [&](std::size_t state) {
    auto [shorter, equal] = arrivals[state];
    if (shorter + equal == 0) return;
    if (rank > 0 && !std::isnan(cuts.scale_after[rank - 1])) {
      const double height = scores.extremity(sum_from[0] * cuts.scale_after[rank - 1]);
      if (height > exceeds.high) {
        tail += shorter + equal;
        return;
      }
      if (height >= exceeds.low) equal += std::exchange(shorter, 0.0);
    }
    if (rank == last_rank) {
      tail += exceeds.share * equal;
      return;
    }
    const std::size_t slot = cuts.slot[rank], s = scores.stratum[slot];
    const double each = 1 / static_cast<double>(scores.start[s + 1] - slot);
    for (std::size_t k = first_kind_[s]; k < first_kind_[s + 1]; ++k) {
      if (taken[k] == kinds_[k].size) continue;
      const double chance = each * static_cast<double>(kinds_[k].size - taken[k]);
      Arrival& next = arrivals[state + kinds_[k].stride];
      next.shorter += chance * shorter;
      next.equal += chance * equal;
    }
  };
  for (std::size_t state = 0; state + 1 < arrivals.size(); ++state) {
    if (state % 65536 == 65535) checkpoint();
    pass_on(state);
    std::size_t k = 0;
    for (; taken[k] == kinds_[k].size; ++k) rank -= std::exchange(taken[k], 0);
    ++rank;
    const double sum = sum_from[k + 1] + static_cast<double>(++taken[k]) * kinds_[k].score;
    std::fill_n(sum_from.begin(), k + 1, sum);
  }
  return std::min(tail, 1.0);
}

}  // namespace saddlerank::detail::tail
