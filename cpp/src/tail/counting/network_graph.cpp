#include "tail/counting/network_graph.hpp"

#include <algorithm>

namespace saddlerank::detail::tail {

NetworkGraph::NetworkGraph(const PermutationLaw& law) : law_(law) {
  std::vector<Range> ranges;
  strata_.reserve(law.blocks.size());
  for (std::size_t b = 0; b < law.blocks.size(); ++b) {
    const PermutationLaw::Block& block = law.blocks[b];
    Stratum& stratum = strata_.emplace_back(Stratum{{law.scores(block), law.counts(block)}});
    double nodes = 1;
    for (std::size_t l = 0; l < block.levels; ++l) {
      const bool counted = law.doses(block)[l] != 0;
      stratum.radix.push_back(counted ? stratum.full + 1 : 0);
      stratum.full += stratum.radix.back() * static_cast<Key>(law.sizes(block)[l]);
      if (counted) nodes *= law.sizes(block)[l] + 1;
    }
    usable_ = usable_ && nodes < 1e19;  // A Key holds up to 1.8e19.
    for (std::size_t c = 0, first = 0; c < block.classes; first = stages_.back().last_subject, ++c)
      stages_.push_back({b, c, first, first + static_cast<std::size_t>(law.counts(block)[c])});
    room_.assign(law.sizes(block).begin(), law.sizes(block).end());
    ranges.push_back(range_over(b, 0, stratum.cumulative.size()));
  }
  const auto plus = [](Range a, Range b) { return Range{a.least + b.least, a.most + b.most}; };
  for (std::size_t b = 1, mirror = strata_.size() - 2; b < strata_.size(); ++b, --mirror) {
    strata_[b].before = plus(strata_[b - 1].before, ranges[b - 1]);
    strata_[mirror].after = plus(strata_[mirror + 1].after, ranges[mirror + 1]);
  }
}

NetworkGraph::End NetworkGraph::cheaper_end(double front_sums, double back_sums) const {
  const auto growth = [&](End end) {
    const Stage& next = stage(end, done_[end]);
    return static_cast<double>(next.last_subject - next.first_subject + 1);
  };
  return front_sums * growth(front) <= back_sums * growth(back) ? front : back;
}

void NetworkGraph::find_room(std::size_t block, Key key, double unlabelled) {
  const std::vector<Key>& radix = strata_[block].radix;
  const auto sizes = law_.sizes(law_.blocks[block]);
  room_.resize(radix.size());
  std::size_t largest = 0;
  for (std::size_t l = radix.size(); l-- > 0;) {
    if (radix[l] == 0) {
      largest = l;
      continue;
    }
    const Key used = radix[l] == 1 ? key : key / radix[l];
    key -= used * radix[l];
    room_[l] = sizes[l] - static_cast<double>(used);
    unlabelled -= room_[l];
  }
  room_[largest] = unlabelled;
}

/// By the rearrangement inequality, with the levels of `room_` in order along the sorted scores.
NetworkGraph::Range NetworkGraph::range_over(std::size_t block, std::size_t first,
                                             std::size_t last) const {
  const RunningSums& cumulative = strata_[block].cumulative;
  const auto doses = law_.doses(law_.blocks[block]);
  Range range{0, 0};
  for (std::size_t l = 0; l < doses.size(); ++l) {
    const auto count = static_cast<std::size_t>(room_[l]);
    range.most += doses[l] * (cumulative[first + count] - cumulative[first]);
    range.least += doses[l] * (cumulative[last] - cumulative[last - count]);
    first += count;
    last -= count;
  }
  return range;
}

/// Lists the ways to give `left` subjects of the stage to the levels from `level` on.
void NetworkGraph::share_out(const Stage& stage, std::size_t level, double left, double room_left,
                             Edge edge, double most, std::vector<Edge>& edges) const {
  if (left == 0) return edges.push_back(edge);
  const PermutationLaw::Block& block = law_.blocks[stage.block];
  const double term = law_.doses(block)[level] * law_.scores(block)[stage.score];
  room_left -= room_[level];
  const auto fewest = static_cast<int>(std::max(left - room_left, 0.0));
  for (auto taken = static_cast<int>(std::min(left, room_[level]));
       taken >= fewest && static_cast<double>(edges.size()) <= most; --taken) {
    share_out(
        stage, level + 1, left - taken, room_left,
        {edge.target + taken * strata_[stage.block].radix[level], edge.source,
         edge.shift + taken * term, edge.log_ways + (left > 1 ? log_choose(left, taken) : 0.0)},
        most, edges);
  }
}

bool NetworkGraph::advance(End end, std::span<const Key> keys, double most,
                           std::vector<Edge>& edges) {
  const Stage& next = stage(end, done_[end]++);
  const std::size_t subjects = strata_[next.block].cumulative.size();
  const std::size_t unlabelled = end == front ? subjects - next.first_subject : next.last_subject;
  edges.clear();
  for (std::size_t source = 0; source < keys.size(); ++source) {
    // A stratum that has just begun follows one that is full.
    const Key key = unlabelled == subjects ? 0 : keys[source];
    find_room(next.block, key, static_cast<double>(unlabelled));
    share_out(next, 0, static_cast<double>(next.last_subject - next.first_subject),
              static_cast<double>(unlabelled), {key, source, 0.0, 0.0}, most, edges);
    if (static_cast<double>(edges.size()) > most) return false;
  }
  std::ranges::sort(edges, [](const Edge& a, const Edge& b) {
    return a.target != b.target ? a.target < b.target : a.source < b.source;
  });
  return true;
}

NetworkGraph::Range NetworkGraph::remainder(End end, Key key) {
  const Stage& last = stage(end, done_[end] - 1);
  const Stratum& stratum = strata_[last.block];
  const std::size_t from = end == front ? last.last_subject : 0;
  const std::size_t to = end == front ? stratum.cumulative.size() : last.first_subject;
  find_room(last.block, key, static_cast<double>(to - from));
  const Range inside = range_over(last.block, from, to);
  const Range& outside = end == front ? stratum.after : stratum.before;
  return {inside.least + outside.least, inside.most + outside.most};
}

NetworkGraph::Key NetworkGraph::complement(Key key) const {
  if (done_[back] == 0) return 0;
  const Stage& meeting = stage(back, done_[back] - 1);
  return strata_[meeting.block].full - (meeting.first_subject == 0 ? 0 : key);
}

}  // namespace saddlerank::detail::tail
