#pragma once

#include "law/follow_up/follow_up_sweep.hpp"
#include "numeric/kernels.hpp"
#include "tail/saddlepoint/follow_up/follow_up_law.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// The law without delayed entry. The pooled Kaplan-Meier estimate shares the subjects out among
/// times of death. These are allocated to the levels as in a permutation, and each then meets the
/// follow-up of its level. Without censoring it is the permutation law.
///
/// K = sum over times k of count_k log sum over levels l of share_l exp(s_l) E(exp(t x) | k, l).
class PermutedDeaths final : public FollowUpLaw {
 public:
  void assign(const ScoredCohort& scored) override;
  void evaluate(const Tilt& tilt, double target, Cgf& cgf) override;

 private:
  using Sums = LabelOutcomes::Sums;

  /// A stratum. It has a class for each event time and one for those who outlive them all.
  struct Block {
    std::size_t first_class, classes, first_level, levels;
    double subjects;
    double largest_term = 0;
  };
  /// A level of a stratum, whose arrays start at `first`. Its probabilities include its share.
  struct Track {
    std::size_t first;
    std::uint32_t losses = 0;  ///< The times at which follow-up can end.
  };

  void add_block();
  void add_track(Block& block, std::span<const double> hazard, const FollowUpSweep::Level& level);
  LogisticSums two_level_sums(const Block& block, double s, double t);
  void add_any_levels(const Block& block, const double* s, double t, Cgf& cgf);

  std::vector<Block> blocks_;
  std::vector<Track> tracks_;
  std::size_t classes_ = 0, cells_ = 0;
  std::vector<double> count_;
  /// For each class and level: the chance of being followed to the death, and the term then.
  std::vector<double> followed_, death_term_;
  std::vector<std::uint32_t> losses_before_;
  /// For each level's times of loss.
  std::vector<double> loss_chance_, loss_term_;

  std::vector<double> size_;     ///< Of each track.
  std::vector<double> hessian_;  ///< K''_ss of the block in hand; `sides_` has its K'_s and K''_st.
  std::vector<double> work_, sides_;
  std::vector<Sums> sums_;
};

}  // namespace saddlerank::detail::tail
