#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "numeric/special.hpp"
#include "score/scores.hpp"

namespace saddlerank::detail::law {

/// The ends of a permutation distribution, with the logs of their probabilities.
struct Support {
  double minimum = 0.0, maximum = 0.0;
  double log_mass_at_minimum = 0.0, log_mass_at_maximum = 0.0;
};

/// The permutation distribution of a linear statistic, reduced to what determines it: in each
/// stratum, classes of equal scores and the sizes of the levels. Its mean is 0.
///
/// Doses are measured from the largest level of the stratum, whose subjects then add nothing.
/// With two levels the dose is folded into the scores: level 1 is the smaller and has dose 1.
class PermutationLaw {
 public:
  /// A stratum in which the statistic can vary.
  struct Block {
    std::size_t first_class, classes;
    std::size_t first_level, levels;
    double subjects;
  };

  std::vector<Block> blocks;
  double observed = 0.0;
  double variance = 0.0;
  double tolerance = 0.0;        ///< Sums this close are equal but for rounding.
  double score_tolerance = 0.0;  ///< The same for single scores.
  bool observed_at_edge = true;  ///< Or too near it to tell without `support`.

  PermutationLaw() = default;
  explicit PermutationLaw(const LinearStatistic& statistic) { assign(statistic); }

  /// Takes linear time, so only neighbouring equal scores share a class. Reuses the memory.
  void assign(const LinearStatistic& statistic);
  /// Puts the classes of each block in rising order and merges those that are equal.
  void sort_classes();
  /// Makes it the law of minus the statistic. Sorted classes stay sorted.
  void mirror();

  std::span<const double> scores(const Block& b) const {
    return {&score_[b.first_class], b.classes};
  }
  std::span<const double> counts(const Block& b) const {
    return {&count_[b.first_class], b.classes};
  }
  std::span<const double> doses(const Block& b) const { return {&dose_[b.first_level], b.levels}; }
  std::span<const double> sizes(const Block& b) const { return {&size_[b.first_level], b.levels}; }
  std::size_t classes() const { return score_.size(); }
  std::size_t levels() const { return dose_.size(); }
  /// Whether no block has more than two levels.
  bool binary() const { return levels() == 2 * blocks.size(); }

  Support support() const;
  /// The spacing of a coarse lattice that holds every value of the statistic, or 0.
  double lattice_span() const;
  /// The log of the number of ways to label the subjects.
  double log_assignments() const;

  /// The same distribution, sorted, with doses and scores in each other's roles in the chosen
  /// blocks. This law must be sorted.
  PermutationLaw transposed(const std::function<bool(const Block&)>& chosen) const;
  /// What stands for the doses of a bin: their mean, or two doses that keep three moments and whose
  /// sizes need not be whole.
  enum class Bin { mean, two_nodes };
  /// A law near this one, whose levels are those of `dose_bins`.
  PermutationLaw binned(std::size_t most_bins, Bin kind) const;

 private:
  struct Presence {
    double size = 0, lowest = infinity, highest = -infinity;
    CompensatedSum sum{};
  };

  void find_levels(const LinearStatistic& statistic, std::size_t begin, std::size_t end);
  void add_stratum(const LinearStatistic& statistic, std::size_t begin, std::size_t end);
  /// With this law's totals, and no blocks.
  PermutationLaw emptied() const;
  void add_block(std::span<const double> scores, std::span<const double> counts,
                 std::span<const double> doses, std::span<const double> sizes);

  std::optional<double> known_span_;
  std::vector<double> score_, count_, dose_, size_;
  bool sorted_ = false;
  /// The observed value is at least this far from the ends of the support.
  double above_minimum_ = 0, below_maximum_ = 0;
  std::vector<Presence> presence_;
  std::vector<int> present_;
};

/// Where each of at most `most` bins of rising doses starts, and where the last one ends. Half of
/// the cuts are spent on equal widths and half on equal numbers of doses.
std::vector<std::size_t> dose_bins(std::span<const double> doses, std::size_t most);

/// The law with its classes sorted.
PermutationLaw sorted_law(const LinearStatistic& statistic);

/// The log of the number of ways to label all the subjects, in strata that cannot vary too.
double log_labellings(const Layout& layout);

/// The log of the probability that labels move only among neighbouring equal scores. It is a lower
/// bound on the probability of the observed value, and equals it but for coincidences.
double log_tied_mass(const LinearStatistic& statistic);

}  // namespace saddlerank::detail::law
