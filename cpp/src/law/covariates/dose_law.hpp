#pragma once

#include <span>
#include <vector>

#include "layers.hpp"
#include "numeric/sums/moments.hpp"

namespace saddlerank::detail::law {

/// The doses that each stratum allocates to its subjects, and how many of each.
struct DoseLaw {
  /// A stratum whose doses differ. Its commonest level comes first.
  struct Block {
    std::size_t stratum, begin, subjects;
    std::size_t first_level, levels;
  };

  std::vector<Block> blocks;
  std::vector<double> dose;   ///< Of each level, from the first of its block, in units of `unit`.
  std::vector<double> count;  ///< Not whole where a quadrature rule stands for many doses.
  std::vector<double> given;  ///< Each subject's dose on the same scale; 0 outside the blocks.
  double unit = 1.0;          ///< The step between doses, or else a typical distance from the mean.
  bool counted = true;        ///< No rule stands for the doses of any block.
  bool whole = false;         ///< Every dose is a small whole number.

  /// From one finite value for each subject, reusing the memory.
  void assign(std::span<const double> values, std::span<const std::size_t> stratum_start);

  std::span<const double> doses(const Block& b) const { return {&dose[b.first_level], b.levels}; }
  std::span<const double> counts(const Block& b) const { return {&count[b.first_level], b.levels}; }
  /// Whether it is a small set in which one subject differs from the rest, as a matched pair is.
  bool is_matched_set(const Block& block) const;
  /// The sum over a block's subjects of the squared distance from its mean dose.
  double squares(const Block& b) const {
    return static_cast<double>(b.subjects) * CentralMoments(doses(b), counts(b)).second;
  }

 private:
  bool add_levels(std::span<const double> values);
  void add_gauss_rule(std::span<const double> values);
  void choose_unit();
};

}  // namespace saddlerank::detail::law
