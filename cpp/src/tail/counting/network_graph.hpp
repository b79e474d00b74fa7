#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/sums/running_sums.hpp"

namespace saddlerank::detail::tail {

/// The network of a sorted law. Each stage labels one class of scores. A path is built from both
/// ends, and a node is how many subjects of each level one end has used in its current stratum.
class NetworkGraph {
 public:
  using Key = std::uint64_t;  ///< A node: its counts, in mixed radix.
  enum End { front, back };

  struct Edge {
    Key target;
    std::size_t source;  ///< An index into the keys that were advanced.
    double shift;        ///< What the edge adds to the statistic.
    double log_ways;
  };
  /// The least and the most that all the stages outside an end can add.
  struct Range {
    double least, most;
  };

  explicit NetworkGraph(const PermutationLaw& law);

  /// False if the nodes are too many to number.
  bool usable() const { return usable_; }
  bool ends_meet() const { return done_[front] + done_[back] == stages_.size(); }
  /// Which end to advance, given the number of partial sums that each holds.
  End cheaper_end(double front_sums, double back_sums) const;

  /// Advances an end by one stage. Lists the edges from `keys` by rising target, unless there are
  /// more than `most`.
  bool advance(End end, std::span<const Key> keys, double most, std::vector<Edge>& edges);
  /// For a node of the end that was advanced last.
  Range remainder(End end, Key key);
  /// The node of the back that completes a node of the front, once the ends meet.
  Key complement(Key key) const;

 private:
  struct Stage {
    std::size_t block, score;
    std::size_t first_subject, last_subject;  ///< Within the block, in order of score.
  };
  struct Stratum {
    RunningSums cumulative;       ///< Of the sorted scores.
    std::vector<Key> radix = {};  ///< 0 for the largest level, whose count follows from the others.
    Key full = 0;

    Range before{}, after{};  ///< Of the strata on either side.
  };

  const Stage& stage(End end, std::size_t step) const {
    return stages_[end == front ? step : stages_.size() - 1 - step];
  }
  void find_room(std::size_t block, Key key, double unlabelled);
  Range range_over(std::size_t block, std::size_t first, std::size_t last) const;
  void share_out(const Stage& stage, std::size_t level, double left, double room_left, Edge edge,
                 double most, std::vector<Edge>& edges) const;

  const PermutationLaw& law_;
  std::vector<Stage> stages_;
  std::vector<Stratum> strata_;
  std::size_t done_[2] = {0, 0};
  std::vector<double> room_;  ///< Of each level, at the node in hand.
  bool usable_ = true;
};

}  // namespace saddlerank::detail::tail
