#include "tail/counting/network.hpp"

#include <memory>

#include "numeric/parallel.hpp"
#include "tail/counting/network_graph.hpp"

namespace saddlerank::detail::tail {
namespace {

using Edge = NetworkGraph::Edge;
using Key = NetworkGraph::Key;

// Rough costs in the units of Budget. An edge is listed, sorted and
// searched for, and has a feed and a share of a node beside it.
constexpr double work_per_edge = 30;
constexpr double bytes_per_edge = 2 * sizeof(Edge) + 64;
constexpr double bytes_per_sum = 16;
constexpr double work_in_logs = 6;  // A step in logs takes several times as long.
// exp(709.8) is the largest double.
constexpr double largest_plain_log = 700;
// The forecast itself must be quick.
constexpr double most_forecast_edges = 2e6;
// In standard deviations: far above the rounding of the bounds on what the other stages add.
constexpr double settled_margin = 1e-9;

/// A number of labellings.
struct PlainCount {
  double value = 0;

  static PlainCount of_log(double log_value) {
    return {log_value == 0 ? 1.0 : std::exp(log_value)};
  }
  double log() const { return std::log(value); }
  PlainCount operator+(PlainCount other) const { return {value + other.value}; }
  PlainCount operator*(PlainCount other) const { return {value * other.value}; }
};

/// The same, slower, for numbers past the range of a double.
struct LogCount {
  double value = -infinity;

  static LogCount of_log(double log_value) { return {log_value}; }
  double log() const { return value; }
  LogCount operator+(LogCount other) const { return {log_add(value, other.value)}; }
  LogCount operator*(LogCount other) const { return {value + other.value}; }
};

/// Calls visit(edges) for each run of edges with one target.
template <class Visit>
void for_each_target(std::span<const Edge> edges, Visit&& visit) {
  for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
    while (last < edges.size() && edges[last].target == edges[first].target) ++last;
    visit(edges.subspan(first, last - first));
  }
}

/// Merging k lists takes log2(k) passes.
double merge_passes(std::size_t lists) { return lists <= 2 ? 1.0 : std::ceil(std::log2(lists)); }

template <class Count>
class NetworkCounter {
 public:
  NetworkCounter(const PermutationLaw& law, double threshold)
      : graph_(law),
        threshold_(threshold),
        tolerance_(law.tolerance),
        margin_(2 * law.tolerance + settled_margin * std::sqrt(law.variance)) {
    for (Layer& layer : ends_) {
      layer.storage = allocate(1);
      layer.storage[0] = {0.0, Count::of_log(0).value};
      layer.keys = {0};
      layer.nodes = {{{layer.storage.get(), 1}, {}, {}}};
      layer.sums = layer.capacity = 1;
    }
  }

  std::optional<Tails> tails(bool mid_p, Budget budget) {
    if (!graph_.usable()) return std::nullopt;
    while (!graph_.ends_meet()) {
      if (!advance(graph_.cheaper_end(ends_[0].sums, ends_[1].sums), budget)) return std::nullopt;
    }
    return join(mid_p);
  }

 private:
  struct Sum {
    double value, count;
    Count ways() const { return {count}; }
  };
  /// The undecided partial sums in rising order, and the ways sure to end below and above.
  struct Node {
    std::span<const Sum> sums;
    Count below, above;
  };
  struct Layer {
    std::vector<Key> keys;
    std::vector<Node> nodes;
    std::unique_ptr<Sum[]> storage;
    double sums = 0, capacity = 0;
  };
  /// A list as an edge passes it on.
  struct Feed {
    const Sum *next, *end;
    double shift;
    Count ways;
  };

  /// Pages that are never written cost no memory.
  static std::unique_ptr<Sum[]> allocate(double size) {
    return std::unique_ptr<Sum[]>(new Sum[static_cast<std::size_t>(size)]);
  }

  static Count total(const Sum* first, const Sum* last) {
    Count ways;
    for (; first != last; ++first) ways = ways + first->ways();
    return ways;
  }

  Sum* merge(Feed a, Feed b, Sum* out) const {
    if (a.next == a.end && b.next == b.end) return out;
    const double same = tolerance_ / 8;
    Sum* const begin = out;
    double previous = -infinity;
    const auto put = [&](double value, Count ways) {
      if (value - previous <= same && out != begin) [[unlikely]] {
        out[-1].count = (out[-1].ways() + ways).value;
      } else {
        *out++ = {previous = value, ways.value};
      }
    };
    const Count factors[2] = {a.ways, b.ways};
    while (a.next != a.end && b.next != b.end) {
      const double from_a = a.next->value + a.shift;
      const double from_b = b.next->value + b.shift;
      const bool second = from_b < from_a;
      const Sum* const heads[2] = {a.next, b.next};
      put(std::min(from_a, from_b), heads[second]->ways() * factors[second]);
      a.next += !second;
      b.next += second;
    }
    for (Feed rest = a.next != a.end ? a : b; rest.next != rest.end; ++rest.next) {
      put(rest.next->value + rest.shift, rest.next->ways() * rest.ways);
    }
    return out;
  }

  /// Merges the lists in pairs, round after round, into `out`.
  Sum* merge_all(std::span<Feed> feeds, Sum* out) {
    std::size_t size = 0;
    for (const Feed& feed : feeds) size += feed.end - feed.next;
    for (std::size_t round = 0; feeds.size() > 2; ++round) {
      std::vector<Sum>& spare = spare_[round % 2];
      if (spare.size() < size) spare.resize(size);
      Sum* next = spare.data();
      for (std::size_t i = 0; i < feeds.size(); i += 2) {
        Sum* const begin = next;
        next = merge(feeds[i], i + 1 < feeds.size() ? feeds[i + 1] : Feed{}, next);
        feeds[i / 2] = {begin, next, 0.0, Count::of_log(0)};
      }
      feeds = feeds.first((feeds.size() + 1) / 2);
      if (size > 100'000) checkpoint();
    }
    return merge(feeds[0], feeds.size() > 1 ? feeds[1] : Feed{}, out);
  }

  bool advance(NetworkGraph::End end, Budget& budget) {
    checkpoint();
    const Layer& source = ends_[end];
    const double most_edges = std::min(budget.work / work_per_edge, budget.bytes / bytes_per_edge);
    if (!graph_.advance(end, source.keys, most_edges, edges_)) return false;

    Layer layer;
    feeds_.clear();
    double longest_merge = 0;
    budget.work -= work_per_edge * static_cast<double>(edges_.size());
    for_each_target(edges_, [&](std::span<const Edge> edges) {
      if (budget.work < 0) return;
      if (layer.nodes.size() % 64 == 63) checkpoint();
      const auto [least, most] = graph_.remainder(end, edges.front().target);
      Node node;
      double size = 0;
      for (const Edge& edge : edges) {
        const Node& from = source.nodes[edge.source];
        const Sum* const begin = from.sums.data();
        const Sum* const stop = begin + from.sums.size();
        const double needed = threshold_ - edge.shift;
        const Sum* first =
            std::ranges::lower_bound(begin, stop, needed - most - margin_, {}, &Sum::value);
        const Sum* last =
            std::ranges::upper_bound(first, stop, needed - least + margin_, {}, &Sum::value);
        const Count ways = Count::of_log(edge.log_ways);
        node.below = node.below + (from.below + total(begin, first)) * ways;
        node.above = node.above + (from.above + total(last, stop)) * ways;
        feeds_.push_back({first, last, edge.shift, ways});
        size += static_cast<double>(last - first);
        budget.work -= static_cast<double>((stop - last) + (first - begin)) / 4;
      }
      layer.keys.push_back(edges.front().target);
      layer.nodes.push_back(node);
      layer.capacity += size;
      budget.work -= size * merge_passes(edges.size());
      if (edges.size() > 2) longest_merge = std::max(longest_merge, size);
    });
    const double sums = layer.capacity + ends_[0].capacity + ends_[1].capacity + 2 * longest_merge;
    if (budget.work < 0 || sums * bytes_per_sum > budget.bytes) return false;

    layer.storage = allocate(layer.capacity);
    Sum* out = layer.storage.get();
    Feed* feed = feeds_.data();
    Node* node = layer.nodes.data();
    for_each_target(edges_, [&](std::span<const Edge> edges) {
      Sum* const begin = out;
      out = merge_all({feed, edges.size()}, out);
      feed += edges.size();
      (node++)->sums = {begin, out};
      if (out - begin > 1000) checkpoint();
    });
    layer.sums = static_cast<double>(out - layer.storage.get() + std::ssize(layer.nodes));
    ends_[end] = std::move(layer);
    return true;
  }

  /// Pairs each partial sum of the front with those of the back that complete it.
  Tails join(bool mid_p) const {
    Count below, equal, above;
    for (std::size_t i = 0; i < ends_[0].nodes.size(); ++i) {
      const Node& head = ends_[0].nodes[i];
      const auto match =
          std::ranges::lower_bound(ends_[1].keys, graph_.complement(ends_[0].keys[i]));
      const Node& tail = ends_[1].nodes[match - ends_[1].keys.begin()];
      if (head.sums.size() > 1000) checkpoint();
      const Sum* const begin = tail.sums.data();
      const Sum* const end = begin + tail.sums.size();

      // Each tail has its own sweep, so that a tiny one is never a difference of large counts.
      Count passed = tail.above;
      const Sum* edge = end;
      for (const Sum& sum : head.sums) {
        const double needed = threshold_ - sum.value;
        for (; edge != begin && edge[-1].value > needed + tolerance_; --edge)
          passed = passed + edge[-1].ways();
        above = above + sum.ways() * passed;
        for (const Sum* tie = edge; tie != begin && tie[-1].value >= needed - tolerance_; --tie) {
          equal = equal + sum.ways() * tie[-1].ways();
        }
      }
      const Count all = passed + total(begin, edge) + tail.below;
      passed = tail.below;
      edge = begin;
      for (auto sum = head.sums.rbegin(); sum != head.sums.rend(); ++sum) {
        const double needed = threshold_ - sum->value;
        for (; edge != end && edge->value < needed - tolerance_; ++edge)
          passed = passed + edge->ways();
        below = below + sum->ways() * passed;
      }
      below = below + head.below * all;
      above = above + head.above * all;
    }
    return Tails::of_masses(below.log(), equal.log(), above.log(), mid_p, Route::network_count);
  }

  NetworkGraph graph_;
  double threshold_, tolerance_;
  double margin_;  ///< A sum is set aside only when the bounds' rounding cannot matter.
  Layer ends_[2];
  std::vector<Edge> edges_;
  std::vector<Feed> feeds_;
  std::vector<Sum> spare_[2];
};

bool needs_logs(const PermutationLaw& law) { return law.log_assignments() > largest_plain_log; }

Budget in_steps(const PermutationLaw& law, Budget budget) {
  if (needs_logs(law)) budget.work /= work_in_logs;
  return budget;
}

}  // namespace

std::optional<Tails> count_tails(const PermutationLaw& law, double threshold, bool mid_p,
                                 const Budget& budget) {
  return needs_logs(law)
             ? NetworkCounter<LogCount>(law, threshold).tails(mid_p, in_steps(law, budget))
             : NetworkCounter<PlainCount>(law, threshold).tails(mid_p, budget);
}

bool surely_countable(const PermutationLaw& law, const Budget& budget) {
  NetworkGraph graph(law);
  if (!graph.usable()) return false;
  // The same walk with only the lengths of the lists. A list cannot be longer than those it comes
  // from, nor than the points of the lattice, if there is one, among its undecided values.
  struct List {
    double length, least, most;
  };
  struct Outline {
    std::vector<Key> keys{0};
    std::vector<List> lists{{1, 0, 0}};
    double sums = 1, capacity = 1;
  } ends[2];
  const double span = law.lattice_span();
  double work = in_steps(law, budget).work;
  double edges_left = most_forecast_edges;
  std::vector<Edge> edges;
  while (!graph.ends_meet()) {
    checkpoint();
    const NetworkGraph::End end = graph.cheaper_end(ends[0].sums, ends[1].sums);
    if (!graph.advance(end, ends[end].keys, edges_left, edges)) return false;
    edges_left -= static_cast<double>(edges.size());
    Outline next{{}, {}, 0, 0};
    double longest_merge = 0;
    for_each_target(edges, [&](std::span<const Edge> into) {
      List list{0, infinity, -infinity};
      for (const Edge& edge : into) {
        const List& from = ends[end].lists[edge.source];
        list = {list.length + from.length, std::min(list.least, from.least + edge.shift),
                std::max(list.most, from.most + edge.shift)};
      }
      const auto [least, most] = graph.remainder(end, into.front().target);
      if (least == most) list.length = std::min(list.length, static_cast<double>(into.size()));
      work -= work_per_edge * static_cast<double>(into.size()) +
              list.length * merge_passes(into.size());
      next.capacity += list.length;
      if (into.size() > 2) longest_merge = std::max(longest_merge, list.length);
      if (span > 0)
        list.length =
            std::min(list.length, std::min(list.most - list.least, most - least) / span + 1);
      next.sums += list.length + 1;
      next.keys.push_back(into.front().target);
      next.lists.push_back(list);
    });
    const double sums = next.capacity + ends[0].capacity + ends[1].capacity + 2 * longest_merge;
    if (work < 0 || sums * bytes_per_sum > budget.bytes) return false;
    ends[end] = std::move(next);
  }
  return true;
}

}  // namespace saddlerank::detail::tail
