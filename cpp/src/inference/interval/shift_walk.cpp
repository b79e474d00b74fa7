#include "inference/interval/shift_walk.hpp"

#include <algorithm>
#include <bit>

namespace saddlerank::detail::inference {

ShiftWalk::ShiftWalk(const ShiftModel& model, const ScoredCohort& unshifted)
    : model_(model), layout_(unshifted.cohort) {
  const RiskSets& risk = unshifted.risk;
  if (unshifted.ties == Ties::grouped && risk.weight_unit == 1 &&
      std::ranges::all_of(risk.weight, [](double w) { return w == 1; })) {
    return;
  }
  weight_.assign(layout_.size(), {0, 0});
  onward_ = layout_.count;
  for (std::size_t s = 0; s < layout_.strata(); ++s) {
    if (!onward_.empty()) {
      const std::span<double> own = layout_.part(onward_, s);
      std::partial_sum(own.rbegin(), own.rend(), own.rbegin());
    }
    const std::size_t begin = risk.stratum_start[s], end = risk.stratum_start[s + 1];
    for (std::size_t row = begin; row < end; ++row) {
      // Over a few rows, the slope no longer shows where single subjects were censored.
      const std::size_t before = std::max(row, begin + 4) - 4, after = std::min(row + 4, end - 1);
      const double slope = after > before ? (risk.weight[before] - risk.weight[after]) /
                                                (risk.at_risk[before] - risk.at_risk[after])
                                          : 0.0;
      std::fill(
          weight_.data() + (row > begin ? risk.first[row] : layout_.stratum_start[s]),
          weight_.data() + (row + 1 < end ? risk.first[row + 1] : layout_.stratum_start[s + 1]),
          LocalWeight{risk.weight[row], slope});
    }
  }
}

void ShiftWalk::start(double shift) {
  places_.resize(model_.points());
  stratum_start_.assign(1, 0);
  for (std::size_t s = 0; s < model_.strata(); ++s) {
    model_.merge(s, shift, workspace_);
    Place* const places = &places_[stratum_start_.back()];
    double at_risk = 0, dose_sum = 0;
    for (std::size_t i = workspace_.order.size(); i-- > 0;) {
      const Point& point = *workspace_.order[i].point;
      const double dose = model_.dose(point);
      places[i] = {point.y, dose, &point, at_risk += point.copies, dose_sum += point.copies * dose};
    }
    stratum_start_.push_back(stratum_start_.back() + workspace_.order.size());
  }
}

std::optional<std::vector<Jump>> ShiftWalk::jumps(double from, double to, std::size_t most) {
  start(from);
  std::vector<Keyed> found;
  const bool all = advance(to, most, [&](const Crossing& c) {
    if (model_.censored_pairs() || ShiftModel::is_event(c.mover) || ShiftModel::is_event(c.other)) {
      found.push_back(
          {(c.mover.y - c.other.y) / (model_.dose(c.mover) - model_.dose(c.other)) + 0.0,
           std::bit_cast<std::uint64_t>(c.effect)});
    }
  });
  if (!all) return std::nullopt;
  sort_by_key(found);
  std::vector<Jump> distinct;
  distinct.reserve(found.size());
  for (const auto& [shift, effect] : found) {
    if (distinct.empty() ||
        shift - distinct.back().shift > model_.resolution(distinct.back().shift))
      distinct.push_back({shift, 0});
    distinct.back().size += std::bit_cast<double>(effect);
  }
  return distinct;
}

}  // namespace saddlerank::detail::inference
