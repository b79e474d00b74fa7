#pragma once

#include <numbers>
#include <vector>

#include "inference/adaptive/two_group_table.hpp"
#include "saddlerank/yang_prentice.hpp"

namespace saddlerank::detail::inference {

// The authors' R package bounds both hazard ratios here.
inline constexpr double highest_ratio = 100;
inline constexpr double lowest_ratio = 1 / highest_ratio;
inline constexpr double log_highest_ratio = 2 * std::numbers::ln10;

/// The moments of Q at the true b.
struct YangPrenticeMoments {
  using Matrix = std::array<std::array<double, 2>, 2>;
  Matrix slope = {};  ///< The mean of -dQi / dbj.
  Matrix variance = {};
};

/// Solves Yang and Prentice's equation Q(b) = 0 with |b| <= log 100, reusing its memory.
///
/// Q1 falls as b1 rises, so each b2 has one best b1. What is left is a search along b2 for a sign
/// change of Q2, which cannot fail: it ends at a root, or at a bound with Q pointing outward.
/// Minimising |Q| would not do: Q2 fades as b2 grows, which draws such a search away from roots.
class YangPrenticeSolver {
 public:
  YangPrenticeFit solve(const TwoGroupTable& table);

  /// Equation (14) at each row of the table that was last solved.
  void hazard_ratios(std::vector<double>& ratios) const;
  /// With the fit for the truth. The table is the one that was last solved.
  YangPrenticeMoments moments(const TwoGroupTable& table) const;

 private:
  /// The odds R of equation (10) are (theta1 control + treated) / (theta1 P). Unlike R itself,
  /// these parts cannot overflow.
  struct Odds {
    double control, treated;
  };
  /// Of one event time: the treated who fail at it, and who leave before the next.
  struct Counts {
    double control_hazard, treated_hazard;
    double failing, leaving;
  };

  void set_odds(double b2);
  void solve_short_term();
  /// Moves to b2 and its best b1, and returns Q2 there.
  double profile(double b2);
  /// Steps from b2 = 0, the way that Q2 points, to the first root or to the bound.
  void solve_long_term();
  YangPrenticeFit current_fit() const;

  std::vector<Counts> counts_;
  std::vector<double> log_product_, product_;  ///< log P = -Lambda2, and P.
  std::vector<Odds> odds_;
  double treated_ = 0;
  double theta1_ = 1, b2_ = 0, gamma2_ = 1;
  double q1_ = 0, q2_ = 0;
};

Warning boundary_warning(const YangPrenticeFit& fit);

/// Adds the standard errors and the intervals to a result that has its fit and its groups.
void add_limits(YangPrenticeResult& result, const YangPrenticeMoments& at_fit,
                const TwoGroupTable& table, double confidence_level);

}  // namespace saddlerank::detail::inference
