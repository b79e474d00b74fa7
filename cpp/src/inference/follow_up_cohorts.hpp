#pragma once

#include <cstdint>
#include <vector>

#include "null/imputation.hpp"
#include "numeric/random.hpp"
#include "sample/cohort.hpp"

namespace saddlerank::detail {

template <class T>
void shuffle_within_strata(const Layout& layout, Random& random, std::vector<T>& values) {
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    const std::size_t size = layout.stratum_start[s + 1] - layout.stratum_start[s];
    random.shuffle(std::span(&values[layout.stratum_start[s]], size), size - 1);
  }
}

/// The replicates of the test conditional on follow-up as whole cohorts, for statistics that need
/// more than the total score of each level.
class FollowUpCohorts {
 public:
  /// One thread's memory.
  struct Replicate {
    Cohort cohort;  ///< Its `row` means nothing.
    std::vector<std::uint32_t> death, count;
  };

  /// Keeps a reference to the cohort.
  explicit FollowUpCohorts(const Cohort& cohort);

  /// Imputes every unknown death and follow-up, and permutes the deaths within strata.
  void draw(Random& random, Replicate& replicate) const;

 private:
  void add_stratum(std::size_t begin, std::size_t end);

  const Cohort& cohort_;
  Imputations imputations_;
  /// An outcome is 2i for death at the time of subject i, the first at that time, and 2i + 1 for
  /// censoring then. What is seen of a subject is the smaller of death and follow-up.
  std::vector<std::uint32_t> outcome_;
  std::vector<Imputations::Beyond> unknown_;  ///< The follow-up of the dead; the others' death.
};

}  // namespace saddlerank::detail
