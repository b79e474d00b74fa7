#pragma once

#include <optional>
#include <vector>

#include "law/markers/marker_law.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

/// Counts the labellings of a marker of codes in which only one or two subjects differ from the
/// commonest code of their strata. Not for several threads at once.
class FewCarriers {
 public:
  explicit FewCarriers(std::size_t strata) : sorted_(strata) {}

  /// Empty for any other marker, and for more than `most_pairs` labellings.
  /// Sums within `tolerance` are equal.
  std::optional<Tails> tails(const MarkerLaw& law, double tolerance, bool mid_p, double most_pairs);

 private:
  /// What one carrier may add to the statistic, in rising order.
  void list_terms(const MarkerLaw::Stratum& stratum, double dose, std::vector<double>& terms);

  std::vector<std::vector<double>> sorted_;  ///< The scores of each whole stratum, once needed.
  std::vector<double> own_, terms_[2];
};

}  // namespace saddlerank::detail::tail
