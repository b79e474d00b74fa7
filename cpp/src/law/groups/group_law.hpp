#pragma once

#include <span>
#include <vector>

#include "law/groups/group_totals.hpp"

namespace saddlerank::detail::law {

/// The permutation law of the groups' totals T, and of the form Q = T' V^- T.
class GroupLaw {
 public:
  /// A stratum in which the totals can vary.
  struct Stratum {
    std::vector<std::size_t> group;  ///< Those present.
    std::vector<double> size;        ///< Of each of them.
    std::vector<double> score,
        count;        ///< Distinct, centred and rising, and the subjects with each.
    double variance;  ///< Their sum of squares over n - 1.

    double subjects;

    /// Of the subjects' scores.
    double power_sum(int power) const;
  };

  explicit GroupLaw(const LinearStatistic& statistic);

  std::size_t groups() const { return spread.size(); }
  std::size_t df() const { return static_cast<std::size_t>(form.df()); }
  /// 1 for a form above the observed one, `tie_share` for an equal one, and else 0.
  double share_beyond(double value, double tie_share) const {
    const double tolerance = form_tolerance(observed);
    return value < observed - tolerance ? 0.0 : value > observed + tolerance ? 1.0 : tie_share;
  }

  /// The tilt t of each group's total for which t'T = w'Z, where Z is T whitened.
  void tilt_of(std::span<const double> w, std::span<double> tilt) const;
  std::vector<double> whiten(std::span<const double> totals) const;

  /// V^-, by rows.
  std::vector<double> precision() const;
  /// t'Vt, which is w'w.
  double tilt_variance(std::span<const double> tilt) const;

  std::vector<Stratum> strata;
  std::size_t subjects = 0;  ///< In these strata.
  QuadraticForm form;
  std::vector<double> observed_totals;
  double observed;
  std::vector<std::vector<double>> whitening;  ///< Z = W T, by rows.
  /// The standard deviation that each total would have if scores were drawn with replacement.
  std::vector<double> spread;
  /// The sets of groups that strata link. The totals of each sum to 0.
  std::vector<std::vector<std::size_t>> parts;

 private:
  void add_stratum(const Layout& layout, std::size_t index, std::span<const double> scores);
  void find_parts();

  std::vector<double> covariance_;
};

/// A tail probability, with its standard error as a share of it if it was sampled.
struct GroupTail {
  double log_p = 0;
  double relative_error = 0;
  std::int64_t draws = 0;
};

}  // namespace saddlerank::detail::law
