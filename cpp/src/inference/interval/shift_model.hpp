#pragma once

#include <cstdint>
#include <vector>

#include "data/cohort.hpp"

namespace saddlerank::detail::inference {

/// The residuals y - dose * shift of the log times y, for any shift in scaled dose units. Each
/// level keeps its own order, so the order of all is a merge, never a sort.
class ShiftModel {
 public:
  /// Subjects of one stratum and level with the same time and status.
  struct Point {
    double y;
    std::int32_t copies;
    std::int32_t rank;   ///< The level, plus `censored` if it is: the order within a tie.
    std::int32_t peers;  ///< Subjects of its level in its stratum, from this point on.
    /// Its level's share of the stratum, times the level's chance of being followed up to it.
    float followed;
  };
  struct Residual {
    double value;
    const Point* point;
  };
  struct Workspace {
    std::vector<Residual> order, spare;
    std::vector<std::size_t> runs;
  };

  ShiftModel(const Cohort& cohort, double origin, bool censored_pairs);

  /// Makes `cohort`, a copy of the original, hold the residuals. Those within `tolerance` are tied.
  void apply(double shift, double tolerance, Cohort& cohort, Workspace& workspace) const;

  /// Puts one stratum's points in `workspace.order`, by rising residual.
  void merge(std::size_t stratum, double shift, Workspace& workspace) const;

  std::size_t strata() const { return first_run_.size() - 1; }
  double dose(const Point& point) const { return dose_[point.rank & (censored - 1)]; }
  static bool is_event(const Point& point) { return point.rank < censored; }
  /// Whether the order among censored times can matter.
  bool censored_pairs() const { return censored_pairs_; }

  /// Shifts this close cannot be told apart.
  double resolution(double shift) const;
  /// Every jump lies strictly within this distance of 0.
  double reach() const { return reach_; }
  /// The number of pairs of points that ever cross.
  double crossings() const { return crossings_; }
  /// Rough scales: of the spread of the jumps, and of the standard error of the estimate.
  double spread() const { return spread_; }
  double standard_error() const { return standard_error_; }
  double least_dose_gap() const { return least_dose_gap_; }
  std::size_t points() const { return points_.size(); }

 private:
  static constexpr std::int32_t censored = 1 << 30;

  void add_stratum(const Cohort& cohort, std::size_t stratum, double origin);
  void set_scales(const Cohort& cohort);

  std::vector<double> dose_;
  std::vector<Point> points_;           ///< By stratum, then level, then time.
  std::vector<std::size_t> run_start_;  ///< Of each level present in each stratum.
  std::vector<std::size_t> first_run_;  ///< Of each stratum.
  bool censored_pairs_;
  double largest_y_ = 0, reach_ = 1, crossings_ = 0, spread_ = 1, standard_error_ = 1;
  double least_dose_gap_ = 1;
};

}  // namespace saddlerank::detail::inference
