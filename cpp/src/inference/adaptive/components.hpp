#pragma once

#include <span>
#include <vector>

#include "inference/adaptive/two_group_table.hpp"
#include "saddlerank/error.hpp"
#include "saddlerank/options.hpp"

namespace saddlerank::detail::inference {

/// Several weighted log-rank statistics of one table. One that cannot vary has z = 0, is
/// uncorrelated with the rest, and takes no part in a maximum.
class Components {
 public:
  explicit Components(std::size_t size) : weights(size), z(size), deviation_(size) {}

  std::vector<std::vector<double>> weights;  ///< Of each component, at each row.
  std::vector<double> z;

  std::size_t size() const { return z.size(); }
  bool varies(std::size_t i) const { return deviation_[i] > 0; }
  bool any_varies() const;

  /// Sets every z from the weights.
  void standardize(const TwoGroupTable& table);
  /// Replaces every z by the value of its partial sums that is most extreme for the alternative.
  void take_suprema(const TwoGroupTable& table, Alternative alternative);

  /// The largest |z|, -z or z, or 0 if none varies.
  double maximum(Alternative alternative) const;
  double correlation(const TwoGroupTable& table, std::size_t i, std::size_t j) const;
  /// The matrix, row by row.
  std::vector<double> correlations(const TwoGroupTable& table) const;
  /// The log of the asymptotic p-value of `maximum`.
  double log_joint_tail(const TwoGroupTable& table, Alternative alternative) const;

 private:
  std::vector<double> deviation_;
};

/// For when no component varies, which is the fault of the data or else of the weights.
Warning no_variation_warning(const TwoGroupTable& table);

/// Breslow, Edler and Berger's standardised statistic for acceleration: the score for a hazard
/// ratio that changes with `scores`, at the constant ratio where the statistic weighted by
/// `anchor` is 0. It is 0 if that ratio is 0 or infinite, or the scores are a multiple of `anchor`.
double acceleration_z(const TwoGroupTable& table, std::span<const double> scores,
                      std::span<const double> anchor);

}  // namespace saddlerank::detail::inference
